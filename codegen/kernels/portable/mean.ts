import { meanCount } from '../../ir/accumulator.js';
import { stridesOf } from '../../ir/tensor.js';
import { requantizeFields } from '../fields.js';
import { defineKernel } from '../kernel.js';
import { axesFields } from './axes.js';

export const mean = defineKernel('portable/mean', 'mean', (node) => {
  const { shape, quantization } = node.inputs[0];
  const strides = stridesOf(shape);
  const kept = shape.map((size, axis) => (node.axes.includes(axis) ? 1 : size));
  const reduced = shape.map((size, axis) => (node.axes.includes(axis) ? size : 1));
  return {
    source: 'portable/mean.c',
    entry: 'eq_mean',
    parameters: {
      kept: axesFields(kept, strides),
      reduced: axesFields(reduced, strides),
      bias: -quantization.zeroPoint * meanCount(node),
      requantize: requantizeFields(node.requantize),
    },
  };
});
