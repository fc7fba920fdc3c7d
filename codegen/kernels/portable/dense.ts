import type { DenseNode } from '../../ir/graph.js';
import { elementCount } from '../../ir/tensor.js';
import { cTypeFor } from '../c-types.js';
import { flatWeights, foldedBias, requantizeFields } from '../fields.js';
import { defineKernelForAnyType, type KernelCall } from '../kernel.js';
import { roundingOf, roundingTemplate } from '../rounding.js';

export function denseCall(node: DenseNode): KernelCall {
  return {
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
  };
}

export const dense = defineKernelForAnyType('portable/dense', 'dense', denseCall);
