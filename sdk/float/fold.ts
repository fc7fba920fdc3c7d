// Works out nodes whose inputs are constants. Plain loops: the engine is for samples.
import { EdgeqError } from '../../codegen/errors.js';
import { channelCount, elementCount, type TensorData } from '../../codegen/ir/tensor.js';
import { clamp, sum } from '../../codegen/numbers.js';
import { evaluateNode } from '../reference/executor.js';
import { broadcastReader, offsetOf, reducedStrides } from '../reference/positions.js';
import {
  depthOf,
  type FloatBinaryKind,
  type FloatBinaryNode,
  type FloatDenseNode,
  type FloatNode,
  isMovement,
  type NormalizeNode,
  type ReduceNode,
} from './graph.js';
import { unaryFunction } from './unary.js';

export const BINARY_FUNCTIONS: Readonly<Record<FloatBinaryKind, (a: number, b: number) => number>> =
  {
    add: (a, b) => a + b,
    subtract: (a, b) => a - b,
    multiply: (a, b) => a * b,
    maximum: Math.max,
    minimum: Math.min,
    prelu: (x, slope) => (x < 0 ? x * slope : x),
  };

const REDUCTIONS = {
  mean: { start: 0, kind: 'add' },
  sum: { start: 0, kind: 'add' },
  max: { start: -Infinity, kind: 'maximum' },
  min: { start: Infinity, kind: 'minimum' },
} as const;

function binary(node: FloatBinaryNode, inputs: readonly TensorData[]): Float32Array {
  const { kind, range, output } = node;
  const [a, b] = inputs.map((data, at) =>
    broadcastReader(node.inputs[at].shape, output.shape, data),
  );
  return new Float32Array(elementCount(output)).map((_, index) =>
    clamp(BINARY_FUNCTIONS[kind](a(index), b(index)), range.lowest, range.highest),
  );
}

function reduce(node: ReduceNode, input: TensorData): Float32Array {
  const { start, kind } = REDUCTIONS[node.kind];
  const { shape } = node.inputs[0];
  const strides = reducedStrides(shape, node.axes);
  const results = new Float64Array(elementCount(node.output)).fill(start);
  input.forEach((value, index) => {
    const place = offsetOf(index, shape, strides);
    results[place] = BINARY_FUNCTIONS[kind](results[place], value);
  });
  const divisor = node.kind === 'mean' ? input.length / results.length : 1;
  return Float32Array.from(results, (result) => result / divisor);
}

function dense(node: FloatDenseNode, input: TensorData): Float32Array {
  const { weights, bias, range } = node;
  const depth = depthOf(node);
  return new Float32Array(elementCount(node.output)).map((_, index) => {
    const [row, channel] = [Math.floor(index / bias.length), index % bias.length];
    let total = bias[channel];
    for (let at = 0; at < depth; at++)
      total += input[row * depth + at] * weights[channel * depth + at];
    return clamp(total, range.lowest, range.highest);
  });
}

function normalizeRow(op: NormalizeNode['op'], row: Float64Array): Float64Array {
  if (op === 'l2_normalize') {
    const length = Math.sqrt(sum(row.map((value) => value * value)));
    return row.map((value) => (length === 0 ? 0 : value / length));
  }
  const top = row.reduce((best, value) => Math.max(best, value));
  const logTotal = Math.log(sum(row.map((value) => Math.exp(value - top))));
  const logs = row.map((value) => value - top - logTotal);
  return op === 'softmax' ? logs.map(Math.exp) : logs;
}

function normalize(node: NormalizeNode, input: TensorData): Float32Array {
  const output = new Float32Array(input.length);
  const length = channelCount(node.output);
  for (let start = 0; start < input.length; start += length) {
    const row = Float64Array.from(input.subarray(start, start + length));
    output.set(normalizeRow(node.op, row), start);
  }
  return output;
}

export function foldNode(node: FloatNode, inputs: readonly TensorData[]): TensorData {
  if (node.op === 'reshape') return inputs[0];
  if (isMovement(node)) return evaluateNode(node, inputs);
  switch (node.op) {
    case 'unary':
      return Float32Array.from(inputs[0], unaryFunction(node));
    case 'binary':
      return binary(node, inputs);
    case 'reduce':
      return reduce(node, inputs[0]);
    case 'dense':
      return dense(node, inputs[0]);
    case 'softmax':
    case 'log_softmax':
    case 'l2_normalize':
      return normalize(node, inputs[0]);
    default:
      throw new EdgeqError(
        'it works on a constant, and never on the input',
        'Export the model with constant folding on.',
      );
  }
}
