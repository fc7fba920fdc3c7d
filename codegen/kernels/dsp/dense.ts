import { accumulatorRange } from '../../ir/accumulator.js';
import { elementCount } from '../../ir/tensor.js';
import { indices, roundUp } from '../../numbers.js';
import { cTypeFor } from '../c-types.js';
import { foldedBias, requantizeFields } from '../fields.js';
import { groupAt } from '../groups.js';
import { defineKernelForAnyType } from '../kernel.js';
import { LANES } from './output.js';
import { type Channel, canFuse, depthPairs, packGroup } from './weight-pairs.js';

/** The longest round of words that pads the depth by little. */
function chooseUnroll(depth: number): number {
  const words = Math.ceil(depth / 4);
  return [8, 4, 2].find((unroll) => roundUp(words, unroll) - words <= words / 32) ?? 1;
}

export const dense = defineKernelForAnyType('dsp/dense', 'dense', (node, { goal }) => {
  if (elementCount(node.output) > node.weights.length) return undefined;
  const bias = foldedBias(node);
  const channels = node.weights.map(
    (weights, channel): Channel => ({
      weights,
      bias: bias[channel],
      range: accumulatorRange(node, channel),
    }),
  );
  const groups = indices(Math.ceil(channels.length / LANES)).map((group) =>
    groupAt(channels, group * LANES, LANES),
  );
  const fused = groups.every(canFuse);
  const realDepth = node.weights[0].length;
  const unroll = goal === 'size' ? 1 : chooseUnroll(realDepth);
  const depth = roundUp(realDepth, 4 * unroll);
  const pairs = depthPairs(0, depth);
  const packed = groups.map((group) => packGroup(group, pairs, fused));
  return {
    source: 'dsp/dense.c',
    entry: 'eqt_dsp_dense',
    template: { EQT_FUSED: Number(fused), EQT_UNROLL: unroll, EQT_OUTPUT: cTypeFor(node.output) },
    parameters: {
      channels: channels.length,
      depth,
      filters: Int32Array.from(packed.flatMap((words) => words.slice(LANES))),
      bias: Int32Array.from(packed.flatMap((words) => words.slice(0, LANES))),
      requantize: requantizeFields(node.requantize),
    },
    overreadBytes: depth - realDepth,
    keepsWeightsApart: true,
  };
});
