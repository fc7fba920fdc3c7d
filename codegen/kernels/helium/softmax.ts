import { channelCount, elementBytes } from '../../ir/tensor.js';
import { defineKernel } from '../kernel.js';
import { softmax as portableSoftmax } from '../portable/softmax.js';

/** On shorter rows, starting the vector loops costs more than they save. */
const SHORTEST_ROW = 5;
/** The sum of a longer row can saturate. */
const LONGEST_ROW = 4095;

export const softmax = defineKernel('helium/softmax', 'softmax', (node, context) => {
  const depth = channelCount(node.output);
  if (elementBytes(node.output.type) > 1 || depth < SHORTEST_ROW || depth > LONGEST_ROW)
    return undefined;
  const portable = portableSoftmax.prepare(node, context);
  if (!portable) return undefined;
  const { parameters, lead } = portable;
  return { source: 'helium/softmax.c', entry: 'eq_helium_softmax', parameters, lead };
});
