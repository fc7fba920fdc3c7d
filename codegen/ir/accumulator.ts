import { product } from '../numbers.js';
import type { FilterNode, MeanNode, WideConvNode } from './graph.js';
import { type Range, type Tensor, TYPE_RANGES } from './tensor.js';

/** The values that `code − zero point` can take. It includes 0, which padding contributes. */
export function centredRange(tensor: Tensor): Range {
  const { lowest, highest } = TYPE_RANGES[tensor.type];
  const { zeroPoint } = tensor.quantization;
  return { lowest: lowest - zeroPoint, highest: highest - zeroPoint };
}

/** Every pass and every step of a recurrent layer asks about the same rows. */
const sumsOfRows = new WeakMap<Int8Array | Int16Array, readonly [number, number]>();

/** The sum of a row's positive weights, and of its negative ones. */
function signedSums(weights: Int8Array | Int16Array): readonly [number, number] {
  const known = sumsOfRows.get(weights);
  if (known) return known;
  let total = 0;
  let magnitude = 0;
  for (let index = 0; index < weights.length; index++) {
    total += weights[index];
    magnitude += Math.abs(weights[index]);
  }
  const sums = [(total + magnitude) / 2, (total - magnitude) / 2] as const;
  sumsOfRows.set(weights, sums);
  return sums;
}

/** Bounds on one channel's accumulator over all inputs, from its real weights. */
export function accumulatorRange(node: FilterNode | WideConvNode, channel: number): Range {
  const input = centredRange(node.inputs[0]);
  const [positive, negative] = signedSums(node.weights[channel]);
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
