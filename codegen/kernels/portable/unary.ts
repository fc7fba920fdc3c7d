import type { Node } from '../../ir/graph.js';
import { byteCount, elementCount } from '../../ir/tensor.js';
import { cTypeFor } from '../c-types.js';
import { slopesFields } from '../fields.js';
import { defineKernelForAnyType } from '../kernel.js';
import { roundingOf, roundingTemplate } from '../rounding.js';

function growth({ inputs, output }: Node): number {
  return Math.max(byteCount(output) - byteCount(inputs[0]), 0);
}

export const rescale = defineKernelForAnyType('portable/rescale', 'rescale', (node) => ({
  source: 'portable/rescale.c',
  entry: 'eqt_rescale_codes',
  template: {
    ...roundingTemplate(roundingOf(node)),
    EQT_INPUT: cTypeFor(node.inputs[0]),
    EQT_OUTPUT: cTypeFor(node.output),
    EQT_SCALES: Number(node.requantize.rescales.length > 0),
  },
  parameters: {
    count: elementCount(node.output),
    zero_point: node.zeroPoint,
    slopes: slopesFields(node.requantize, roundingOf(node)),
  },
  lead: growth(node),
}));

export const inverseRoot = defineKernelForAnyType(
  'portable/inverse_root',
  'inverse_root',
  (node) => ({
    source: 'portable/inverse_root.c',
    entry: 'eqt_inverse_roots',
    template: { ...roundingTemplate(roundingOf(node)), EQT_TYPE: cTypeFor(node.output) },
    parameters: {
      count: elementCount(node.output),
      zero_point: node.inputs[0].quantization.zeroPoint,
      slopes: slopesFields(node.requantize, roundingOf(node)),
    },
    lead: 0,
  }),
);

export const sigmoid = defineKernelForAnyType('portable/sigmoid', 'sigmoid', (node) => ({
  source: 'portable/sigmoid.c',
  entry: 'eqt_sigmoid',
  template: { EQT_TANH: Number(node.kind === 'tanh') },
  parameters: {
    count: elementCount(node.output),
    multiplier: node.multiplier,
    shift: node.shift,
    table: node.table,
  },
  lead: 0,
}));
