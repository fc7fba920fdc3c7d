import { accumulatorRange } from '../../ir/accumulator.js';
import type { DenseNode } from '../../ir/graph.js';
import { elementCount } from '../../ir/tensor.js';
import { indices, roundUp } from '../../numbers.js';
import { foldedBias } from '../fields.js';
import { defineKernel, type Fields } from '../kernel.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { codesFields, fitScale, scaleChannels } from './scale.js';

const UNROLLS = [16, 4];
/** A round of the loop is code too, which a small layer does not repay. */
const WEIGHTS_FOR_EACH_UNROLL = 512;
/** From here on, up to four idle channels cost less than the narrower loop does. */
const FEWEST_TO_ROUND_UP = 32;

function chooseUnroll(depth: number, channels: number): number {
  const pays = (unroll: number): boolean =>
    depth * channels >= unroll * WEIGHTS_FOR_EACH_UNROLL &&
    roundUp(depth, unroll) - depth <= depth / 16;
  return UNROLLS.find(pays) ?? 1;
}

function sharedScaleFields(node: DenseNode): Fields | undefined {
  const [first, ...others] = node.requantize.rescales;
  const isShared = others.every(
    ({ multiplier, shift }) => multiplier === first.multiplier && shift === first.shift,
  );
  if (!isShared) return undefined;
  const sums = node.weights
    .map((_, channel) => accumulatorRange(node, channel))
    .reduce((all, range) => ({
      lowest: Math.min(all.lowest, range.lowest),
      highest: Math.max(all.highest, range.highest),
    }));
  const scale = fitScale(node.requantize, 0, sums, roundingOf(node));
  if (!scale) return undefined;
  return {
    bias: foldedBias(node).map((bias) => bias - scale.firstSum),
    scales: Int32Array.from(scale.words),
    scale_step: 0,
  };
}

function separateScaleFields(node: DenseNode): Fields | undefined {
  const channels = scaleChannels(node);
  if (!channels) return undefined;
  return {
    bias: Int32Array.from(channels, ({ bias }) => bias),
    scales: Int32Array.from(channels.flatMap(({ scale }) => scale)),
    scale_step: channels[0].scale.length,
  };
}

/** Places past the end of a row stay 0, unraised, so that what is read there does not count. */
function packWeights(rows: readonly Int8Array[], lanes: number, depth: number): Int32Array {
  const words = new Int32Array((roundUp(rows.length, lanes) * depth) / 4);
  for (const channel of indices(rows.length)) {
    const lane = channel % lanes;
    const start = (channel - lane) * depth + lane;
    for (let place = 0; place < rows[channel].length; place++) {
      const raised = rows[channel][place] + 128;
      words[(start + place * lanes) >> 2] |= raised << (8 * (lane % 4));
    }
  }
  return words;
}

export const dense = defineKernel('armv6m/dense', 'dense', (node, { goal }) => {
  const scaleFields = sharedScaleFields(node) ?? separateScaleFields(node);
  if (!scaleFields) return undefined;
  const channels = node.weights.length;
  const depth = node.weights[0].length;
  const isWide = channels >= FEWEST_TO_ROUND_UP || roundUp(channels, 4) % 8 === 0;
  const words = isWide ? 2 : 1;
  const unroll = goal === 'size' ? 1 : chooseUnroll(depth, channels);
  const paddedDepth = roundUp(depth, unroll);
  return {
    source: 'armv6m/dense.c',
    entry: 'eqt_armv6m_dense',
    template: { ...roundingTemplate(roundingOf(node)), EQT_WORDS: words, EQT_UNROLL: unroll },
    parameters: {
      rows: elementCount(node.output) / channels,
      depth,
      padded_depth: paddedDepth,
      channels,
      weights: packWeights(node.weights, 4 * words, paddedDepth),
      ...scaleFields,
      codes: codesFields(node.requantize),
    },
    overreadBytes: paddedDepth - depth,
    keepsWeightsApart: true,
  };
});
