import type { DepthwiseNode } from '../../ir/graph.js';
import { isPadded } from '../../ir/window.js';
import { windowFields } from '../fields.js';
import { packHalves } from '../groups.js';
import { defineKernel } from '../kernel.js';
import { windowLead } from '../lead.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { packBytes } from './bytes.js';
import { codesFields, type ScaledChannel, scaleChannels } from './scale.js';

const COLUMNS = [0, 1, 2];
/** A band spreads the cost of loading a channel's weights, but writes further ahead. */
const BAND_PIXELS = { speed: 10, ram: 1 };
const LARGEST_BAND = 4;

function fits(node: DepthwiseNode): boolean {
  const [, , width, channels] = node.inputs[0].shape;
  const { y, x } = node.window;
  return (
    y.size === 3 &&
    x.size === 3 &&
    x.stride <= 2 &&
    x.dilation === 1 &&
    x.padBefore <= 1 &&
    x.padAfter <= 1 &&
    width >= 2 &&
    node.weights.length === channels
  );
}

/** Only −128 × −128 in both of a column's upper taps overflows half a word. */
function halvesFit(weights: Int8Array): boolean {
  return COLUMNS.every((column) => weights[column] > -128 || weights[3 + column] > -128);
}

function packFilter({ weights, bias, scale }: ScaledChannel): number[] {
  const columns = COLUMNS.map((column) =>
    packHalves(packBytes([weights[3 + column], weights[6 + column]]), weights[column]),
  );
  return [...columns, bias, ...scale];
}

export const depthwise3x3 = defineKernel('armv6m/depthwise_3x3', 'depthwise', (node, { goal }) => {
  if (goal === 'size' || !fits(node) || !node.weights.every(halvesFit)) return undefined;
  const scaled = scaleChannels(node);
  if (!scaled) return undefined;
  const [, , width, channels] = node.inputs[0].shape;
  const outputWidth = node.output.shape[2];
  const bandRows = Math.min(Math.ceil(BAND_PIXELS[goal] / outputWidth), LARGEST_BAND);
  const paddingWords = isPadded(node.window.y) ? Math.ceil((width * channels) / 4) : 0;
  return {
    source: 'armv6m/depthwise_3x3.c',
    entry: 'eqt_armv6m_depthwise_3x3',
    template: { ...roundingTemplate(roundingOf(node)), EQT_STRIDE: node.window.x.stride },
    parameters: {
      window: windowFields(node),
      channels,
      zero_point: node.inputs[0].quantization.zeroPoint,
      band_rows: bandRows,
      padding_words: paddingWords,
      filters: Int32Array.from(scaled.flatMap(packFilter)),
      codes: codesFields(node.requantize),
    },
    // Without any, the call would have no scratch argument.
    scratchBytes: 4 * Math.max(paddingWords, 1),
    lead: windowLead(node, { pixelsAtOnce: bandRows * outputWidth, gathersFirst: false }),
  };
});
