import { broadcastStrides } from '../../ir/tensor.js';
import { cTypeFor } from '../c-types.js';
import { defineKernelForAnyType } from '../kernel.js';
import { axesFields } from './axes.js';

export const select = defineKernelForAnyType('portable/select', 'select', ({ inputs, output }) => {
  const walks = inputs.map(({ shape }) =>
    axesFields(output.shape, broadcastStrides(shape, output.shape)),
  );
  return {
    source: 'portable/select.c',
    entry: 'eqt_select',
    template: { EQT_TYPE: cTypeFor(output) },
    parameters: { condition: walks[0], if_true: walks[1], if_false: walks[2] },
  };
});
