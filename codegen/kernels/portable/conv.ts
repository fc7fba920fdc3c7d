import type { ConvNode, DepthwiseNode } from '../../ir/graph.js';
import { channelCount } from '../../ir/tensor.js';
import { flatWeights, foldedBias, requantizeFields, windowFields } from '../fields.js';
import { defineKernel, type Fields, type KernelCall } from '../kernel.js';
import { PIXEL_BY_PIXEL, windowLead } from '../lead.js';
import { roundingOf, roundingTemplate } from '../rounding.js';

function filterFields(node: ConvNode | DepthwiseNode): Fields {
  return {
    window: windowFields(node),
    input_channels: channelCount(node.inputs[0]),
    output_channels: node.weights.length,
    input_zero_point: node.inputs[0].quantization.zeroPoint,
    weights: flatWeights(node),
    bias: foldedBias(node),
    requantize: requantizeFields(node.requantize, roundingOf(node)),
  };
}

export function convCall(node: ConvNode): KernelCall {
  return {
    source: 'portable/conv.c',
    entry: 'eqt_conv',
    template: roundingTemplate(roundingOf(node)),
    parameters: {
      ...filterFields(node),
      group_inputs: channelCount(node.inputs[0]) / node.groups,
      group_outputs: node.weights.length / node.groups,
    },
    lead: windowLead(node, PIXEL_BY_PIXEL),
  };
}

export const conv = defineKernel('portable/conv', 'conv', convCall);

export const depthwise = defineKernel('portable/depthwise', 'depthwise', (node) => ({
  source: 'portable/depthwise.c',
  entry: 'eqt_depthwise',
  template: roundingTemplate(roundingOf(node)),
  parameters: {
    ...filterFields(node),
    multiplier: node.weights.length / channelCount(node.inputs[0]),
  },
  lead: windowLead(node, PIXEL_BY_PIXEL),
}));
