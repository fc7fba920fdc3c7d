import { elementCount, stridesOf } from '../../ir/tensor.js';
import { product, sum } from '../../numbers.js';
import { defineKernel } from '../kernel.js';
import { axesFields } from './axes.js';

export const pad = defineKernel('portable/pad', 'pad', (node) => {
  const { shape } = node.inputs[0];
  const strides = stridesOf(node.output.shape);
  // From the last padded axis inward, the input stays in one piece.
  const lastPadded = shape.findLastIndex((size, axis) => size !== node.output.shape[axis]);
  const runAxis = Math.max(lastPadded, 0);
  return {
    source: 'portable/pad.c',
    entry: 'eq_pad',
    parameters: {
      runs: axesFields(shape.slice(0, runAxis), strides),
      run_bytes: product(shape.slice(runAxis)),
      start: sum(node.before.map((count, axis) => count * strides[axis])),
      output_bytes: elementCount(node.output),
      fill: node.fill,
    },
    lead: elementCount(node.output) - elementCount(node.inputs[0]),
  };
});
