import { product } from '../numbers.js';
import type { FilterNode, MeanNode, WideConvNode } from './graph.js';
import { type Range, type Tensor, TYPE_RANGES } from './tensor.js';

/** The values that `code − zero point` can take. It includes 0, which padding contributes. */
export function centredRange(tensor: Tensor): Range {
  const { lowest, highest } = TYPE_RANGES[tensor.type];
  const { zeroPoint } = tensor.quantization;
  return { lowest: lowest - zeroPoint, highest: highest - zeroPoint };
}

/** Bounds on one channel's accumulator over all inputs, from its real weights. */
export function accumulatorRange(node: FilterNode | WideConvNode, channel: number): Range {
  const input = centredRange(node.inputs[0]);
  const weights = node.weights[channel];
  let positive = 0;
  let negative = 0;
  for (let index = 0; index < weights.length; index++) {
    if (weights[index] > 0) positive += weights[index];
    else negative += weights[index];
  }
  return {
    lowest: node.bias[channel] + positive * input.lowest + negative * input.highest,
    highest: node.bias[channel] + positive * input.highest + negative * input.lowest,
  };
}

/** How many input elements each output of a mean covers. */
export function meanCount(node: Pick<MeanNode, 'inputs' | 'axes'>): number {
  return product(node.axes.map((axis) => node.inputs[0].shape[axis]));
}

export function meanSumRange(node: MeanNode): Range {
  const { lowest, highest } = centredRange(node.inputs[0]);
  return { lowest: lowest * meanCount(node), highest: highest * meanCount(node) };
}

export function magnitudeOf(range: Range): number {
  return Math.max(-range.lowest, range.highest);
}
