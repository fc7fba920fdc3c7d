import { elementCount } from '../../ir/tensor.js';
import { cTypeFor } from '../c-types.js';
import { flatWeights, foldedBias, requantizeFields } from '../fields.js';
import { defineKernelForAnyType } from '../kernel.js';
import { roundingOf, roundingTemplate } from '../rounding.js';

export const dense = defineKernelForAnyType('portable/dense', 'dense', (node) => ({
  source: 'portable/dense.c',
  entry: 'eqt_dense',
  template: { ...roundingTemplate(roundingOf(node)), EQT_OUTPUT: cTypeFor(node.output) },
  parameters: {
    rows: elementCount(node.output) / node.weights.length,
    depth: node.weights[0].length,
    channels: node.weights.length,
    weights: flatWeights(node),
    bias: foldedBias(node),
    requantize: requantizeFields(node.requantize, roundingOf(node)),
  },
  keepsWeightsApart: true,
}));
