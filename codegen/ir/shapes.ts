import { EdgeqError } from '../errors.js';
import type { FilterNode, Node, WindowNode } from './graph.js';
import { describeShape } from './print.js';
import { channelCount, elementCount, type Shape, sameShape, withRank } from './tensor.js';
import { outputLength } from './window.js';

function expect(condition: boolean, problem: string): void {
  if (!condition) throw new EdgeqError(problem, 'The model is inconsistent. Export it again.');
}

export function broadcastShape(first: Shape, second: Shape): Shape {
  const rank = Math.max(first.length, second.length);
  const [left, right] = [withRank(first, rank), withRank(second, rank)];
  expect(
    left.every((size, axis) => size === right[axis] || size === 1 || right[axis] === 1),
    `shapes ${describeShape(first)} and ${describeShape(second)} do not broadcast`,
  );
  return left.map((size, axis) => Math.max(size, right[axis]));
}

function windowShape(node: WindowNode, channels: number): Shape {
  const { shape } = node.inputs[0];
  expect(shape.length === 4, `its input is ${describeShape(shape)}, but four axes are needed`);
  const [batch, height, width] = shape;
  return [batch, outputLength(height, node.window.y), outputLength(width, node.window.x), channels];
}

function checkFilter(node: FilterNode): void {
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

/** The output's shape. Where an operator may lay its output out freely, one of the same size. */
function expectedShape(node: Node): { shape: Shape; exact: boolean } {
  const input = node.inputs[0];
  switch (node.op) {
    case 'conv':
    case 'depthwise':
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
    case 'add':
      return { shape: broadcastShape(input.shape, node.inputs[1].shape), exact: true };
    case 'mean':
      return { shape: input.shape.filter((_, axis) => !node.axes.includes(axis)), exact: false };
    case 'pad':
      return {
        shape: input.shape.map((size, axis) => node.before[axis] + size + node.after[axis]),
        exact: true,
      };
    case 'softmax':
    case 'reshape':
    case 'lookup':
      return { shape: input.shape, exact: false };
  }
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
