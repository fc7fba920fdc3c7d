import type { ConvNode, DepthwiseNode, FilterNode } from '../../ir/graph.js';
import { channelCount } from '../../ir/tensor.js';
import { indices, roundUp } from '../../numbers.js';
import { defineKernel, defineKernelForAnyType, type Fields, type KernelCall } from '../kernel.js';
import { windowLead } from '../lead.js';
import { WORD_OF_BYTES } from '../packing/code-stream.js';
import { packRows } from '../packing/rows.js';
import { convCall } from './conv.js';
import { denseCall } from './dense.js';

function paddedDepth(node: FilterNode): number {
  return roundUp(node.weights[0].length, WORD_OF_BYTES.lanes);
}

function packInOrder(node: FilterNode): Fields | undefined {
  return packRows(node.weights, node.weightBits, indices(paddedDepth(node)), WORD_OF_BYTES);
}

function prepareConv(node: ConvNode | DepthwiseNode): KernelCall | undefined {
  const rows = packInOrder(node);
  if (!rows) return undefined;
  const groups = node.op === 'conv' ? node.groups : channelCount(node.inputs[0]);
  const plain = convCall({ ...node, op: 'conv', groups });
  return {
    ...plain,
    source: 'portable/packed_conv.c',
    entry: 'eqt_packed_conv',
    parameters: { conv: { ...plain.parameters, weights: 0 }, rows },
    scratchBytes: paddedDepth(node),
    lead: windowLead(node, { pixelsAtOnce: node.output.shape[2], gathersFirst: false }),
  };
}

export const packedConv = defineKernel('portable/packed_conv', 'conv', prepareConv);
export const packedDepthwise = defineKernel('portable/packed_depthwise', 'depthwise', prepareConv);

export const packedDense = defineKernelForAnyType('portable/packed_dense', 'dense', (node) => {
  const rows = packInOrder(node);
  if (!rows) return undefined;
  const plain = denseCall(node);
  return {
    ...plain,
    source: 'portable/packed_dense.c',
    entry: 'eqt_packed_dense',
    parameters: { dense: { ...plain.parameters, weights: 0 }, rows },
  };
});
