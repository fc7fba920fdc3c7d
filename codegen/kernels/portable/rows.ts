// Kernels that normalise along the last axis.
import type { Node } from '../../ir/graph.js';
import { channelCount, elementCount } from '../../ir/tensor.js';
import { rescaleFields } from '../fields.js';
import { defineKernel, defineKernelForAnyType, type Fields, type KernelCall } from '../kernel.js';

function rowCall(node: Node, fields: Fields): KernelCall {
  const depth = channelCount(node.output);
  const parameters = { rows: elementCount(node.output) / depth, depth, ...fields };
  return { source: `portable/${node.op}.c`, entry: `eq_${node.op}`, parameters, lead: 0 };
}

export const l2Normalize = defineKernel('portable/l2_normalize', 'l2_normalize', (node) =>
  rowCall(node, { zero_point: node.inputs[0].quantization.zeroPoint }),
);

export const wideSoftmax = defineKernelForAnyType('portable/wide_softmax', 'wide_softmax', (node) =>
  rowCall(node, {
    ...rescaleFields(node.rescale),
    exponentials: node.exponentials,
    reciprocals: node.reciprocals,
  }),
);

export const logSoftmax = defineKernel('portable/log_softmax', 'log_softmax', (node) =>
  rowCall(node, {
    ...rescaleFields(node.rescale),
    inverse_multiplier: node.inverse.multiplier,
    inverse_shift: node.inverse.shift,
    distances: node.exponentials.length,
    exponentials: node.exponentials,
  }),
);
