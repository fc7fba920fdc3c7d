// Ways to rearrange a tensor, for any importer. Each keeps its type and quantization.
import { EdgeqError } from '../../../codegen/errors.js';
import {
  isContiguous,
  type MovementNode,
  type SelectNode,
} from '../../../codegen/ir/nodes/movement.js';
import { describeShape } from '../../../codegen/ir/print.js';
import { broadcastShape, concatShape } from '../../../codegen/ir/shapes.js';
import {
  broadcastStrides,
  elementCount,
  type Shape,
  sameShape,
  stridesOf,
  type Tensor,
} from '../../../codegen/ir/tensor.js';
import { indices, product, sum } from '../../../codegen/numbers.js';
import { checkLimit } from '../limits.js';
import type { Format } from './node-builder.js';

export type WithoutLayer<N> = N extends unknown ? Omit<N, 'layer'> : never;

/** What the builders of integer and of float graphs both offer. */
export interface MovementBuilder {
  temporary(format: Format, shape: Shape): Tensor;
  integers(values: readonly number[], shape?: Shape): Tensor;
  add(node: WithoutLayer<Exclude<MovementNode, SelectNode>>): Tensor;
}

export function inconsistent(problem: string): EdgeqError {
  return new EdgeqError(problem, 'The model is inconsistent. Export it again.');
}

/** Counts a negative axis from the end. */
export function resolveAxis(axis: number, rank: number): number {
  if (!Number.isInteger(axis) || axis < -rank || axis >= rank)
    throw inconsistent(`its input has no axis ${axis}`);
  return axis < 0 ? axis + rank : axis;
}

/** One size may be −1, for whatever is left. */
export function reshape(nodes: MovementBuilder, input: Tensor, wanted: Shape): Tensor {
  const rest = elementCount(input) / product(wanted.filter((size) => size !== -1));
  const shape = wanted.map((size) => (size === -1 ? rest : size));
  if (
    !shape.every((size) => Number.isInteger(size) && size >= 0) ||
    product(shape) !== elementCount(input)
  ) {
    throw inconsistent(
      `it cannot reshape ${describeShape(input.shape)} to ${describeShape(wanted)}`,
    );
  }
  if (sameShape(shape, input.shape)) return input;
  return nodes.add({ op: 'reshape', inputs: [input], output: nodes.temporary(input, shape) });
}

export function strided(
  nodes: MovementBuilder,
  input: Tensor,
  start: number,
  sizes: Shape,
  strides: readonly number[],
): Tensor {
  const isWhole =
    start === 0 && product(sizes) === elementCount(input) && isContiguous({ sizes, strides });
  if (isWhole) return reshape(nodes, input, sizes);
  return nodes.add({
    op: 'strided',
    inputs: [input],
    output: nodes.temporary(input, sizes),
    start,
    sizes,
    strides,
  });
}

/** `count` positions along one axis, from `first` on. */
export interface Cut {
  readonly first: number;
  readonly count: number;
  readonly step?: number;
}

/** An axis without a cut stays whole. */
export function slice(
  nodes: MovementBuilder,
  input: Tensor,
  cuts: readonly (Cut | undefined)[],
): Tensor {
  const all = input.shape.map((size, axis) => ({
    step: 1,
    ...(cuts[axis] ?? { first: 0, count: size }),
  }));
  all.forEach(({ first, count, step }, axis) => {
    const isInside = [first, first + (count - 1) * step].every(
      (end) => end >= 0 && end < input.shape[axis],
    );
    if (count < 0 || (count > 0 && !isInside))
      throw inconsistent(`it slices past the end of axis ${axis}`);
  });
  const strides = stridesOf(input.shape);
  const start = sum(all.map(({ first }, axis) => first * strides[axis]));
  return strided(
    nodes,
    input,
    start,
    all.map(({ count }) => count),
    all.map(({ step }, axis) => step * strides[axis]),
  );
}

export function sliceAxis(nodes: MovementBuilder, input: Tensor, axis: number, cut: Cut): Tensor {
  return slice(
    nodes,
    input,
    input.shape.map((_, index) => (index === axis ? cut : undefined)),
  );
}

/** Output axis i is input axis `order[i]`. */
export function transpose(nodes: MovementBuilder, input: Tensor, order: readonly number[]): Tensor {
  checkLimit('axes in a tensor', order.length);
  if (
    !sameShape(
      order.toSorted((a, b) => a - b),
      indices(input.shape.length),
    )
  ) {
    throw inconsistent(`${order.join(', ')} is not an order of ${input.shape.length} axes`);
  }
  const strides = stridesOf(input.shape);
  return strided(
    nodes,
    input,
    0,
    order.map((axis) => input.shape[axis]),
    order.map((axis) => strides[axis]),
  );
}

export function swapLastAxes(nodes: MovementBuilder, matrices: Tensor): Tensor {
  const rank = matrices.shape.length;
  if (rank < 2) throw inconsistent('an input is not a matrix');
  return transpose(nodes, matrices, [...indices(rank - 2), rank - 1, rank - 2]);
}

/** Sees the input as `split`, reorders those axes, and gives the result the shape `joined`. */
export function regroup(
  nodes: MovementBuilder,
  input: Tensor,
  split: Shape,
  order: readonly number[],
  joined: Shape,
): Tensor {
  return reshape(nodes, transpose(nodes, reshape(nodes, input, split), order), joined);
}

export function depthToSpace(
  nodes: MovementBuilder,
  input: Tensor,
  down: number,
  across: number,
): Tensor {
  const [batch, height, width] = input.shape;
  const split = [batch, height, width, down, across, -1];
  return regroup(
    nodes,
    input,
    split,
    [0, 1, 3, 2, 4, 5],
    [batch, height * down, width * across, -1],
  );
}

export function broadcastTo(nodes: MovementBuilder, input: Tensor, shape: Shape): Tensor {
  const target = broadcastShape(input.shape, shape);
  return strided(nodes, input, 0, target, broadcastStrides(input.shape, target));
}

export function concat(nodes: MovementBuilder, parts: readonly Tensor[], axis: number): Tensor {
  const inputs = parts.filter((part) => elementCount(part) > 0);
  if (inputs.length <= 1) return inputs[0] ?? parts[0];
  return nodes.add({
    op: 'concat',
    inputs,
    output: nodes.temporary(inputs[0], concatShape({ inputs, axis })),
    axis,
  });
}

export function pad(
  nodes: MovementBuilder,
  input: Tensor,
  before: readonly number[],
  after: readonly number[],
  fill: number,
): Tensor {
  if ([...before, ...after].some((amount) => amount < 0))
    throw inconsistent('its padding is negative');
  const output = nodes.temporary(
    input,
    input.shape.map((size, axis) => before[axis] + size + after[axis]),
  );
  return nodes.add({ op: 'pad', inputs: [input], output, before, after, fill });
}

/** Picks positions along one axis. The first `batchAxes` axes of both inputs go together. */
export function gather(
  nodes: MovementBuilder,
  input: Tensor,
  positions: Tensor,
  axis: number,
  batchAxes = 0,
): Tensor {
  const { shape } = input;
  if (positions.constant?.some((position) => position < 0 || position >= shape[axis])) {
    throw inconsistent(`an index lies outside axis ${axis}`);
  }
  const outputShape = shape.toSpliced(axis, 1, ...positions.shape.slice(batchAxes));
  if (positions.constant?.length === 1) {
    return reshape(
      nodes,
      sliceAxis(nodes, input, axis, { first: positions.constant[0], count: 1 }),
      outputShape,
    );
  }
  return nodes.add({
    op: 'gather',
    inputs: [input, positions],
    output: nodes.temporary(input, outputShape),
    batches: product(shape.slice(0, batchAxes)),
    outer: product(shape.slice(batchAxes, axis)),
    lengths: [shape[axis]],
    inner: product(shape.slice(axis + 1)),
  });
}

/** Makes one axis `length` long, with `source` giving the input position for each output one. */
export function resample(
  nodes: MovementBuilder,
  input: Tensor,
  axis: number,
  length: number,
  source: (position: number) => number,
): Tensor {
  checkLimit('elements in a tensor', product(input.shape.with(axis, length)));
  checkLimit('positions along a resampled or dense axis', length);
  const positions = indices(length).map(source);
  const isUnchanged =
    length === input.shape[axis] && positions.every((position, index) => position === index);
  return isUnchanged ? input : gather(nodes, input, nodes.integers(positions), axis);
}
