// These see few values in most models, so they are plain loops in double precision.
import { channelCount } from '../../../codegen/ir/tensor.js';
import { offsetOf, reducedStrides } from '../../reference/positions.js';
import type { NormalizeNode, ReduceNode } from '../graph.js';
import type { Batch } from './batch.js';

const INITIAL = { mean: 0, sum: 0, max: -Infinity, min: Infinity };
/** TFLite's guard against dividing by zero. */
export const SMALLEST_NORM = 1e-6;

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

function l2Normalize(row: Float32Array, output: Float32Array): void {
  let squares = 0;
  for (let index = 0; index < row.length; index++) squares += row[index] * row[index];
  const norm = Math.max(Math.sqrt(squares), SMALLEST_NORM);
  for (let index = 0; index < row.length; index++) output[index] = row[index] / norm;
}

function softmax(row: Float32Array, output: Float32Array, givesLog: boolean): void {
  let top = -Infinity;
  for (let index = 0; index < row.length; index++) top = Math.max(top, row[index]);
  let total = 0;
  for (let index = 0; index < row.length; index++) {
    output[index] = Math.exp(row[index] - top);
    total += output[index];
  }
  const logTotal = Math.log(total);
  for (let index = 0; index < row.length; index++) {
    output[index] = givesLog ? row[index] - top - logTotal : output[index] / total;
  }
}

export function normalize(node: NormalizeNode, { inputs, output }: Batch): void {
  const length = channelCount(node.inputs[0]);
  for (let start = 0; start < output.length; start += length) {
    const row = inputs[0].subarray(start, start + length);
    const result = output.subarray(start, start + length);
    if (node.op === 'l2_normalize') l2Normalize(row, result);
    else softmax(row, result, node.op === 'log_softmax');
  }
}
