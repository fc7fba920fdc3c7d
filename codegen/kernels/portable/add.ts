import { broadcastStrides, elementCount } from '../../ir/tensor.js';
import { requantizeFields } from '../fields.js';
import { defineKernel, type Fields } from '../kernel.js';
import { axesFields } from './axes.js';

export const add = defineKernel('portable/add', 'add', (node) => {
  const { shape } = node.output;
  const termFields = (side: number): Fields => ({
    axes: axesFields(shape, broadcastStrides(node.inputs[side].shape, shape)),
    zero_point: node.inputs[side].quantization.zeroPoint,
    ...node.inputRescales[side],
  });
  const broadcasts = node.inputs.some((input) => elementCount(input) < elementCount(node.output));
  return {
    source: 'portable/add.c',
    entry: 'eq_add',
    parameters: {
      first: termFields(0),
      second: termFields(1),
      gain: 2 ** node.inputShift,
      requantize: requantizeFields(node.requantize),
    },
    lead: broadcasts ? undefined : 0,
  };
});
