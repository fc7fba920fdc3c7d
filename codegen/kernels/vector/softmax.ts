import { channelCount, elementCount } from '../../ir/tensor.js';
import { roundUp } from '../../numbers.js';
import { defineKernel } from '../kernel.js';
import { GROUP } from './filter.js';

/** Shorter rows spend their time on the reciprocal, which is scalar either way. */
const SHORTEST_ROW = 8;
/** The total of a longer row can saturate. */
const LONGEST_ROW = 4095;

export const softmax = defineKernel('vector/softmax', 'softmax', (node, { goal }) => {
  const depth = channelCount(node.output);
  const fits = node.output.type === 'int8' && depth >= SHORTEST_ROW && depth <= LONGEST_ROW;
  // The portable kernel has a shorter table and no scratch.
  if (!fits || goal !== 'speed') return undefined;
  return {
    source: 'vector/softmax.c',
    entry: 'eq_vector_softmax',
    parameters: { rows: elementCount(node.output) / depth, depth, exponentials: node.exponentials },
    scratchBytes: 4 * roundUp(depth, GROUP),
    lead: 0,
  };
});
