import { meanCount } from '../../ir/accumulator.js';
import type { ExtremeNode, MeanNode } from '../../ir/graph.js';
import { stridesOf } from '../../ir/tensor.js';
import { product } from '../../numbers.js';
import { cTypeFor } from '../c-types.js';
import { slopesFields } from '../fields.js';
import { defineKernel, defineKernelForAnyType, type Fields } from '../kernel.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { axesFields } from './axes.js';

function walks({ inputs: [{ shape }], axes }: MeanNode | ExtremeNode): Fields {
  const kept = shape.map((size, axis) => (axes.includes(axis) ? 1 : size));
  const reduced = shape.map((size, axis) => (axes.includes(axis) ? size : 1));
  return {
    kept: axesFields(kept, stridesOf(shape)),
    reduced: axesFields(reduced, stridesOf(shape)),
  };
}

export const mean = defineKernelForAnyType('portable/mean', 'mean', (node) => ({
  source: 'portable/mean.c',
  entry: 'eqt_mean',
  template: { ...roundingTemplate(roundingOf(node)), EQT_TYPE: cTypeFor(node.output) },
  parameters: {
    ...walks(node),
    bias: -node.inputs[0].quantization.zeroPoint * meanCount(node),
    slopes: slopesFields(node.requantize, roundingOf(node)),
  },
}));

export const extreme = defineKernelForAnyType('portable/extreme', 'extreme', (node) => ({
  source: 'portable/extreme.c',
  entry: 'eqt_extreme',
  template: {
    EQT_INPUT: cTypeFor(node.inputs[0]),
    EQT_OUTPUT: cTypeFor(node.output),
    EQT_LARGEST: Number(node.kind.endsWith('max')),
    EQT_POSITION: Number(node.kind.startsWith('arg')),
  },
  parameters: walks(node),
}));

export const cumulativeSum = defineKernel('portable/cumulative_sum', 'cumulative_sum', (node) => {
  const { shape, quantization } = node.inputs[0];
  return {
    source: 'portable/cumulative_sum.c',
    entry: 'eqt_cumulative_sum',
    template: roundingTemplate(roundingOf(node)),
    parameters: {
      blocks: product(shape.slice(0, node.axis)),
      length: shape[node.axis],
      stride: stridesOf(shape)[node.axis],
      exclusive: Number(node.exclusive),
      reverse: Number(node.reverse),
      start: node.start,
      zero_point: quantization.zeroPoint,
      slopes: slopesFields(node.requantize, roundingOf(node)),
    },
  };
});
