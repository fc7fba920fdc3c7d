import { elementCount } from '../../ir/tensor.js';
import { flatWeights, foldedBias, requantizeFields } from '../fields.js';
import { defineKernel } from '../kernel.js';

export const dense = defineKernel('portable/dense', 'dense', (node) => ({
  source: 'portable/dense.c',
  entry: 'eq_dense',
  parameters: {
    rows: elementCount(node.output) / node.weights.length,
    depth: node.weights[0].length,
    channels: node.weights.length,
    weights: flatWeights(node),
    bias: foldedBias(node),
    requantize: requantizeFields(node.requantize),
  },
}));
