import { elementBytes, elementCount } from '../../ir/tensor.js';
import { defineKernelForAnyType } from '../kernel.js';

export const gather = defineKernelForAnyType('portable/gather', 'gather', (node) => ({
  source: 'portable/gather.c',
  entry: 'eq_gather_items',
  parameters: {
    batches: node.batches,
    outer: node.outer,
    count: elementCount(node.inputs[1]) / node.lengths.length / node.batches,
    rank: node.lengths.length,
    lengths: Int32Array.from(node.lengths),
    item_bytes: node.inner * elementBytes(node.output.type),
  },
}));
