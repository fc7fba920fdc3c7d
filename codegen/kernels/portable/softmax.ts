import { channelCount, elementBytes, elementCount } from '../../ir/tensor.js';
import { defineKernelForAnyType } from '../kernel.js';

export const softmax = defineKernelForAnyType('portable/softmax', 'softmax', (node) => {
  const depth = channelCount(node.output);
  const outputBytes = elementBytes(node.output.type);
  // One zero stands for the whole tail of the table.
  const reach = Math.min(node.exponentials.findLastIndex((value) => value > 0) + 1, 255);
  return {
    source: 'portable/softmax.c',
    entry: 'eqt_softmax',
    template: { EQT_OUTPUT_BITS: 8 * outputBytes },
    parameters: {
      rows: elementCount(node.output) / depth,
      depth,
      reach,
      exponentials: node.exponentials.slice(0, reach + 1),
    },
    lead: outputBytes === 1 ? 0 : undefined,
  };
});
