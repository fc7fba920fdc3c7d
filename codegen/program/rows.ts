// How a layer divides into bands of rows.

import { isElementwiseNode, isWindowNode, type Node, type StridedNode } from '../ir/graph.js';
import { isContiguous } from '../ir/nodes/movement.js';
import { byteCount, elementCount, sameShape, type Tensor } from '../ir/tensor.js';
import { extentOf, tapPosition } from '../ir/window.js';
import { sum } from '../numbers.js';

export interface Rows {
  readonly first: number;
  readonly end: number;
}

export function heightOf(tensor: Tensor): number {
  return tensor.shape[1];
}

export function rowBytes(tensor: Tensor): number {
  return byteCount(tensor) / heightOf(tensor);
}

function isImage({ shape }: Tensor): boolean {
  return shape.length === 4 && shape[0] === 1;
}

/** Whether it averages each channel over a whole image, and so can take the rows as they come. */
export function isGlobalAverage(node: Node): boolean {
  const [input] = node.inputs;
  if (!isImage(input) || input.constant || input.type !== 'int8') return false;
  const [, height, width, channels] = input.shape;
  if (byteCount(node.output) !== channels) return false;
  if (node.op === 'mean') return node.axes.includes(1) && !(channels > 1 && node.axes.includes(3));
  if (node.op !== 'average_pool') return false;
  const { y, x } = node.window;
  return y.size - y.padBefore >= height && x.size - x.padBefore >= width;
}

/** A constant that is the same for every row, such as a bias for each channel. */
export function isSameForAllRows(input: Tensor): boolean {
  return input.constant !== undefined && (input.shape.at(-3) ?? 1) === 1;
}

/** Output row y of a slice comes from input row `first` + y × `step`, and from no other. */
interface RowWalk {
  readonly first: number;
  readonly step: number;
  /** The axis of `sizes` that counts the rows. */
  readonly axis: number;
}

function rowWalkOf(node: StridedNode): RowWalk | undefined {
  const [input] = node.inputs;
  const axis = node.sizes.findIndex((size) => size > 1);
  if (!isImage(input) || input.constant || isContiguous(node)) return undefined;
  if (node.sizes[axis] !== heightOf(node.output) || node.strides.some((stride) => stride < 0))
    return undefined;
  const length = elementCount(input) / heightOf(input);
  const step = node.strides[axis] / length;
  const reach = sum(
    node.sizes.map((size, each) => (each > axis ? (size - 1) * node.strides[each] : 0)),
  );
  if (!Number.isInteger(step) || step < 1 || (node.start % length) + reach >= length)
    return undefined;
  return { first: Math.floor(node.start / length), step, axis };
}

/** Whether any band of its output rows can be computed from a band of its inputs' rows. */
export function dividesIntoRows(node: Node): boolean {
  if (!isImage(node.output)) return false;
  if (isWindowNode(node)) {
    const { y } = node.window;
    const alwaysReadsInput = Math.max(y.padBefore, y.padAfter) < extentOf(y);
    return alwaysReadsInput && !node.inputs[0].constant;
  }
  if (node.op === 'strided') return rowWalkOf(node) !== undefined;
  if (node.op === 'pad') return node.before[1] + node.after[1] === 0 && !node.inputs[0].constant;
  const divides = (input: Tensor): boolean =>
    !input.constant && sameShape(input.shape, node.output.shape);
  const isElementwise = isElementwiseNode(node);
  return (
    isElementwise &&
    node.inputs.some(divides) &&
    node.inputs.every((input) => divides(input) || isSameForAllRows(input))
  );
}

/** The rows to work through: of the output, or for a global average, of the input. */
export function rowsToDo(node: Node): number {
  return heightOf(isGlobalAverage(node) ? node.inputs[0] : node.output);
}

export function rowsRead(node: Node, rows: Rows): Rows {
  const walk = node.op === 'strided' && rowWalkOf(node);
  if (walk) {
    const source = (row: number): number => walk.first + row * walk.step;
    return { first: source(rows.first), end: source(rows.end - 1) + 1 };
  }
  if (!isWindowNode(node) || isGlobalAverage(node)) return rows;
  const { y } = node.window;
  return {
    first: Math.max(tapPosition(y, rows.first, 0), 0),
    end: Math.min(tapPosition(y, rows.end - 1, y.size - 1) + 1, heightOf(node.inputs[0])),
  };
}

/** A node like `node` whose whole output is `rows`, so that kernels need know nothing of bands. */
export function bandOf(node: Node, rows: Rows): Node {
  const read = rowsRead(node, rows);
  const cut = (tensor: Tensor, { first, end }: Rows): Tensor =>
    tensor.constant ? tensor : { ...tensor, shape: tensor.shape.with(1, end - first) };
  const band = {
    ...node,
    inputs: node.inputs.map((input) => cut(input, read)),
    output: cut(node.output, rows),
  };
  const walk = node.op === 'strided' && rowWalkOf(node);
  if (walk && band.op === 'strided') {
    const length = elementCount(node.inputs[0]) / heightOf(node.inputs[0]);
    const sizes = band.sizes.with(walk.axis, rows.end - rows.first);
    return { ...band, start: band.start % length, sizes };
  }
  if (!isWindowNode(band)) return band;
  const { y, x } = band.window;
  const padBefore = read.first - tapPosition(y, rows.first, 0);
  const padAfter = tapPosition(y, rows.end - 1, y.size - 1) + 1 - read.end;
  return { ...band, window: { y: { ...y, padBefore, padAfter }, x } };
}
