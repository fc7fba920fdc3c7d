import { product, sum } from '../numbers.js';
import { expect } from './expect.js';
import type {
  ConcatNode,
  FilterNode,
  GatherNode,
  MatmulNode,
  Node,
  StridedNode,
  WideConvNode,
  WindowNode,
} from './graph.js';
import { isTokenNode } from './nodes/tokens.js';
import { describeShape } from './print.js';
import { channelCount, elementCount, type Shape, sameShape, withRank } from './tensor.js';
import { tokenShape } from './token-rules.js';
import { outputLength } from './window.js';

export function broadcastShape(first: Shape, second: Shape): Shape {
  const rank = Math.max(first.length, second.length);
  const [left, right] = [withRank(first, rank), withRank(second, rank)];
  expect(
    left.every((size, axis) => size === right[axis] || size === 1 || right[axis] === 1),
    `shapes ${describeShape(first)} and ${describeShape(second)} do not broadcast`,
  );
  return left.map((size, axis) => Math.max(size, right[axis]));
}

export function windowShape(node: Pick<WindowNode, 'inputs' | 'window'>, channels: number): Shape {
  const { shape } = node.inputs[0];
  expect(shape.length === 4, `its input is ${describeShape(shape)}, but four axes are needed`);
  const [batch, height, width] = shape;
  return [batch, outputLength(height, node.window.y), outputLength(width, node.window.x), channels];
}

function checkFilter(node: FilterNode | WideConvNode): void {
  const channels = node.weights.length;
  const depth = node.weights[0].length;
  const input = node.inputs[0];
  expect(
    node.bias.length === channels,
    `it has ${node.bias.length} biases for ${channels} filters`,
  );
  const mismatch = `its weights do not fit its input of ${describeShape(input.shape)}`;
  if (node.op === 'dense') {
    expect(elementCount(input) % depth === 0, mismatch);
  } else if (node.op === 'depthwise') {
    expect(channels % channelCount(input) === 0, mismatch);
  } else {
    expect(Number.isInteger(node.groups) && channels % node.groups === 0, mismatch);
  }
}

function stridedShape({ inputs, start, sizes, strides }: StridedNode): Shape {
  const reaches = sizes.map((size, axis) => (size - 1) * strides[axis]);
  const first = start + sum(reaches.filter((reach) => reach < 0));
  const last = start + sum(reaches.filter((reach) => reach > 0));
  expect(first >= 0 && last < elementCount(inputs[0]), 'it reads outside its input');
  return sizes;
}

export function concatShape({ inputs, axis }: Pick<ConcatNode, 'inputs' | 'axis'>): Shape {
  const others = (shape: Shape): Shape => shape.toSpliced(axis, 1);
  const [{ shape, type }] = inputs;
  for (const input of inputs) {
    expect(
      input.type === type &&
        input.shape.length === shape.length &&
        sameShape(others(input.shape), others(shape)),
      `it cannot join ${type} ${describeShape(shape)} and ${input.type} ${describeShape(input.shape)} along axis ${axis}`,
    );
  }
  return shape.with(axis, sum(inputs.map((input) => input.shape[axis])));
}

function gatherShape({ inputs, batches, outer, lengths, inner }: GatherNode): Shape {
  const count = elementCount(inputs[1]) / lengths.length / batches;
  const fits =
    Number.isInteger(count) &&
    elementCount(inputs[0]) === batches * outer * product(lengths) * inner;
  expect(fits, 'its indices do not fit its input');
  return [batches, outer, count, inner];
}

export function matmulShape({ inputs }: Pick<MatmulNode, 'inputs'>): Shape {
  const [left, right] = inputs.map(({ shape }) => shape);
  expect(
    left.length >= 2 && right.length >= 2 && left.at(-1) === right.at(-1),
    `it cannot multiply ${describeShape(left)} by the transpose of ${describeShape(right)}`,
  );
  const batch = broadcastShape(left.slice(0, -2), right.slice(0, -2));
  return [...batch, ...left.slice(-2, -1), ...right.slice(-2, -1)];
}

/** The output's shape. Where an operator may lay its output out freely, one of the same size. */
function expectedShape(node: Node): { shape: Shape; exact: boolean } {
  if (isTokenNode(node)) return { shape: tokenShape(node), exact: true };
  const input = node.inputs[0];
  switch (node.op) {
    case 'conv':
    case 'depthwise':
    case 'wide_conv':
      checkFilter(node);
      return { shape: windowShape(node, node.weights.length), exact: true };
    case 'dense':
      checkFilter(node);
      return {
        shape: [elementCount(input) / node.weights[0].length, node.weights.length],
        exact: false,
      };
    case 'average_pool':
    case 'max_pool':
      return { shape: windowShape(node, channelCount(input)), exact: true };
    case 'resize_bilinear':
      return {
        shape: input.shape.toSpliced(1, 2, node.rows.length, node.columns.length),
        exact: true,
      };
    case 'matmul':
      return { shape: matmulShape(node), exact: true };
    case 'add':
    case 'binary':
    case 'select':
      return { shape: node.inputs.map(({ shape }) => shape).reduce(broadcastShape), exact: true };
    case 'strided':
      return { shape: stridedShape(node), exact: false };
    case 'concat':
      return { shape: concatShape(node), exact: true };
    case 'gather':
      return { shape: gatherShape(node), exact: false };
    case 'extreme':
    case 'mean':
      return { shape: input.shape.filter((_, axis) => !node.axes.includes(axis)), exact: false };
    case 'pad':
      return {
        shape: input.shape.map((size, axis) => node.before[axis] + size + node.after[axis]),
        exact: true,
      };
    case 'wide_softmax':
    case 'log_softmax':
    case 'l2_normalize':
    case 'cumulative_sum':
      return { shape: input.shape, exact: true };
    case 'softmax':
    case 'reshape':
    case 'rescale':
    case 'inverse_root':
    case 'sigmoid':
    case 'lookup':
      return { shape: input.shape, exact: false };
  }
}

/** `stated` with its first axis, the batch, resized so that it holds `count` elements if it can. */
export function withBatchFor(stated: Shape, count: number): Shape {
  const batch = count / product(stated.slice(1));
  return stated.length > 0 && Number.isInteger(batch) ? stated.with(0, batch) : stated;
}

/** The output's shape as the inputs decide it, for a file that left some of its sizes open. */
export function inferShape(node: Node): Shape {
  const { shape, exact } = expectedShape(node);
  const stated = node.output.shape;
  if (!exact && product(shape) === product(stated)) return stated;
  return exact || shape.length === stated.length ? shape : withBatchFor(stated, product(shape));
}

export function checkShapes(node: Node): void {
  const expected = expectedShape(node);
  const actual = node.output.shape;
  expect(
    expected.exact
      ? sameShape(expected.shape, actual)
      : elementCount(expected) === elementCount(node.output),
    `its output is ${describeShape(actual)}, but its inputs give ${describeShape(expected.shape)}`,
  );
}
