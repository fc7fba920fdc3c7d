import { accumulatorRange } from '../../ir/accumulator.js';
import type { DenseNode } from '../../ir/graph.js';
import { elementCount } from '../../ir/tensor.js';
import { indices, roundUp } from '../../numbers.js';
import { cTypeFor } from '../c-types.js';
import { filterScalesDown, foldedBias, requantizeFields, rescaleArrays } from '../fields.js';
import { groupAt } from '../groups.js';
import { defineKernelForAnyType, type Fields } from '../kernel.js';
import { type Rounding, roundingOf, roundingTemplate } from '../rounding.js';
import { LANES } from './output.js';
import { type Channel, canFuse, depthPairs, packGroup } from './weight-pairs.js';

const LONGEST_ROUND = { speed: 8, size: 1, ram: 8 };

/** Words before the loop, and in each round of it. A short row needs no loop. */
function splitWords(words: number, longestRound: number): { head: number; round: number } {
  if (words <= longestRound) return { head: words, round: 0 };
  // The round that leaves the least code, among those that make the loop's own cost small.
  const rounds = indices(longestRound + 1).filter(
    (round) => round > 0 && 2 * round >= longestRound,
  );
  const round = rounds.reduce((best, next) => (words % next <= words % best ? next : best));
  return { head: words % round, round };
}

/** The rescales fill whole groups. One that all channels share is repeated for one group. */
function groupedRequantize({ requantize }: DenseNode, rounding: Rounding): Fields {
  const fields = requantizeFields(requantize, rounding);
  const count = fields.channel_mask === 0 ? LANES : roundUp(requantize.rescales.length, LANES);
  const rescales = groupAt(requantize.rescales, 0, count);
  return { ...fields, ...rescaleArrays(rescales, rounding) };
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
  const depth = roundUp(realDepth, 4);
  const { head, round } = splitWords(depth / 4, LONGEST_ROUND[goal]);
  const rounding = roundingOf(node);
  const pairs = depthPairs(0, depth);
  const packed = groups.map((group) => packGroup(group, pairs, fused));
  return {
    source: 'dsp/dense.c',
    entry: 'eqt_dsp_dense',
    template: {
      ...roundingTemplate(rounding),
      EQT_FUSED: Number(fused),
      EQT_HEAD: head,
      EQT_UNROLL: round,
      EQT_SCALES_DOWN: Number(filterScalesDown(node, rounding)),
      EQT_OUTPUT: cTypeFor(node.output),
    },
    parameters: {
      channels: channels.length,
      depth,
      filters: Int32Array.from(packed.flatMap((words) => words.slice(LANES))),
      bias: Int32Array.from(packed.flatMap((words) => words.slice(0, LANES))),
      requantize: groupedRequantize(node, rounding),
    },
    overreadBytes: depth - realDepth,
    keepsWeightsApart: true,
  };
});
