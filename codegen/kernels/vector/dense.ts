import type { ConvNode, DenseNode } from '../../ir/graph.js';
import { elementCount } from '../../ir/tensor.js';
import { isPointwise } from '../../ir/window.js';
import { collapseFilter } from '../collapsed-filter.js';
import { defineKernel, type KernelCall } from '../kernel.js';
import { filterFields, filterTemplate, quadSteps, stagingBytes } from './filter.js';

function prepareRow(node: DenseNode | ConvNode): KernelCall | undefined {
  const isOneRow = elementCount(node.output) === node.weights.length;
  const filter = isOneRow ? collapseFilter(node) : undefined;
  if (!filter) return undefined;
  const depth = node.weights[0].length;
  return {
    source: 'vector/dense.c',
    entry: 'eqt_vector_dense',
    template: { ...filterTemplate(filter) },
    parameters: { depth, filter: filterFields(filter, quadSteps(0, depth)) },
    scratchBytes: stagingBytes(depth),
    lead: 0,
  };
}

export const dense = defineKernel('vector/dense', 'dense', prepareRow);

/** The 1x1 convolution of a single pixel would leave most of a tile empty. */
export const onePixelConv = defineKernel('vector/one_pixel_conv', 'conv', (node) =>
  node.groups === 1 && isPointwise(node.window) ? prepareRow(node) : undefined,
);
