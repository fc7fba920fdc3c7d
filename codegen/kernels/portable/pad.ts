import { byteCount, elementCount, stridesOf } from '../../ir/tensor.js';
import { product, sum } from '../../numbers.js';
import { cTypeFor } from '../c-types.js';
import { defineKernelForAnyType } from '../kernel.js';
import { axesFields } from './axes.js';

export const pad = defineKernelForAnyType('portable/pad', 'pad', (node) => {
  const { shape } = node.inputs[0];
  const strides = stridesOf(node.output.shape);
  // From the last padded axis inward, the input stays in one piece.
  const lastPadded = shape.findLastIndex((size, axis) => size !== node.output.shape[axis]);
  const runAxis = Math.max(lastPadded, 0);
  return {
    source: 'portable/pad.c',
    entry: 'eqt_pad',
    template: { EQT_TYPE: cTypeFor(node.output) },
    parameters: {
      runs: axesFields(shape.slice(0, runAxis), strides),
      run_length: product(shape.slice(runAxis)),
      start: sum(node.before.map((count, axis) => count * strides[axis])),
      output_length: elementCount(node.output),
      fill: node.fill,
    },
    lead: byteCount(node.output) - byteCount(node.inputs[0]),
  };
});
