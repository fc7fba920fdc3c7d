// These see few values in most models, so they are plain loops in double precision.
import { channelCount } from '../../../codegen/ir/tensor.js';
import { offsetOf, reducedStrides } from '../../reference/positions.js';
import type { NormalizeNode, ReduceNode } from '../graph.js';
import type { Batch } from './batch.js';

const INITIAL = { mean: 0, sum: 0, max: -Infinity, min: Infinity };
/** TFLite's guard against dividing by zero. */
const SMALLEST_NORM = 1e-6;

export function reduce(node: ReduceNode, { count, inputs: [input], output }: Batch): void {
  const { kind } = node;
  const shape = [count, ...node.inputs[0].shape];
  const axes = node.axes.map((axis) => axis + 1);
  const strides = reducedStrides(shape, axes);
  const [length, step] = [shape[shape.length - 1], strides[shape.length - 1]];
  const totals = new Float64Array(output.length).fill(INITIAL[kind]);
  for (let start = 0; start < input.length; start += length) {
    let place = offsetOf(start, shape, strides);
    for (let index = start; index < start + length; index++, place += step) {
      if (kind === 'max') totals[place] = Math.max(totals[place], input[index]);
      else if (kind === 'min') totals[place] = Math.min(totals[place], input[index]);
      else totals[place] += input[index];
    }
  }
  const divisor = kind === 'mean' ? input.length / output.length : 1;
  for (let place = 0; place < output.length; place++) output[place] = totals[place] / divisor;
}

function normalizer(op: NormalizeNode['op'], row: Float32Array): (value: number) => number {
  if (op === 'l2_normalize') {
    const squares = row.reduce((total, value) => total + value * value, 0);
    const norm = Math.max(Math.sqrt(squares), SMALLEST_NORM);
    return (value) => value / norm;
  }
  const top = row.reduce((best, value) => Math.max(best, value), -Infinity);
  const total = row.reduce((sum, value) => sum + Math.exp(value - top), 0);
  if (op === 'softmax') return (value) => Math.exp(value - top) / total;
  const logTotal = Math.log(total);
  return (value) => value - top - logTotal;
}

export function normalize(node: NormalizeNode, { inputs: [input], output }: Batch): void {
  const length = channelCount(node.inputs[0]);
  for (let start = 0; start < input.length; start += length) {
    const apply = normalizer(node.op, input.subarray(start, start + length));
    for (let index = start; index < start + length; index++) output[index] = apply(input[index]);
  }
}
