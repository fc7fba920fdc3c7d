import { channelCount } from '../../ir/tensor.js';
import { isPadded } from '../../ir/window.js';
import { indices } from '../../numbers.js';
import { windowFields } from '../fields.js';
import { defineKernel } from '../kernel.js';
import { windowLead } from '../lead.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { codesFields, scaleChannels } from './scale.js';
import { largestDivisor } from './unroll.js';

const TILE_PIXELS = 6;
/** Five taps are as far as a conditional branch reaches. */
const LONGEST_UNROLL = { speed: 5, size: 1, ram: 5 };

export const depthwise = defineKernel('armv6m/depthwise', 'depthwise', (node, { goal }) => {
  const scaled = scaleChannels(node);
  if (!scaled) return undefined;
  const channels = channelCount(node.inputs[0]);
  const multiplier = scaled.length / channels;
  const taps = node.weights[0].length;
  const copies = indices(multiplier).map((copy) =>
    scaled.filter((_, channel) => channel % multiplier === copy),
  );
  const { y, x } = node.window;
  const tapsByColumn = indices(x.size).flatMap((column) =>
    indices(y.size).map((row) => row * x.size + column),
  );
  const weights = copies.flatMap((copy) =>
    tapsByColumn.flatMap((tap) => copy.map((channel) => channel.weights[tap])),
  );
  const paddingWords = isPadded(y) || isPadded(x) ? Math.ceil(channels / 4) : 0;
  return {
    source: 'armv6m/depthwise.c',
    entry: 'eqt_armv6m_depthwise',
    template: {
      ...roundingTemplate(roundingOf(node)),
      EQT_UNROLL: largestDivisor(taps, LONGEST_UNROLL[goal]),
    },
    parameters: {
      depthwise: {
        window: windowFields(node),
        channels,
        multiplier,
        zero_point: node.inputs[0].quantization.zeroPoint,
        padding_words: paddingWords,
        weights: Int8Array.from(weights),
        filters: Int32Array.from(copies.flat().flatMap(({ bias, scale }) => [bias, ...scale])),
        codes: codesFields(node.requantize),
      },
    },
    scratchBytes: 4 * (taps * (1 + TILE_PIXELS) + paddingWords),
    lead: windowLead(node, { pixelsAtOnce: TILE_PIXELS, gathersFirst: false }),
  };
});
