// What the operators that only move elements do to a shape.
import { describeShape } from '../../../codegen/ir/print.js';
import { type Shape, sameShape } from '../../../codegen/ir/tensor.js';
import { clamp, indices, product, sum } from '../../../codegen/numbers.js';
import { type Cut, inconsistent, resolveAxis } from '../build/movement.js';
import { checkLimit } from '../limits.js';

export function resolveAxes(axes: readonly number[], rank: number): number[] {
  const resolved = axes.map((axis) => resolveAxis(axis, rank));
  if (new Set(resolved).size < axes.length) throw inconsistent('it lists an axis twice');
  return resolved;
}

/** A size of 0 stays as it was, and one of −1 takes whatever is left. */
export function reshaped(shape: Shape, wanted: Shape): Shape {
  checkLimit('axes in a tensor', wanted.length);
  const kept = wanted.map((size, axis) => (size === 0 ? shape[axis] : size));
  const open = kept.indexOf(-1);
  const result = open < 0 ? kept : kept.with(open, product(shape) / -product(kept));
  if (
    !result.every((size) => Number.isInteger(size) && size >= 0) ||
    product(result) !== product(shape)
  ) {
    throw inconsistent(`it cannot reshape ${describeShape(shape)} to ${describeShape(wanted)}`);
  }
  return result;
}

export function flattened(shape: Shape, axis: number): Shape {
  const split = axis === shape.length ? axis : resolveAxis(axis, shape.length);
  return [product(shape.slice(0, split)), product(shape.slice(split))];
}

export function squeezed(shape: Shape, axes?: readonly number[]): Shape {
  if (!axes?.length) return shape.filter((size) => size !== 1);
  const dropped = resolveAxes(axes, shape.length);
  if (dropped.some((axis) => shape[axis] !== 1))
    throw inconsistent('it drops an axis longer than 1');
  return shape.filter((_, axis) => !dropped.includes(axis));
}

export function unsqueezed(shape: Shape, axes: readonly number[]): Shape {
  const rank = shape.length + axes.length;
  checkLimit('axes in a tensor', rank);
  const added = resolveAxes(axes, rank).sort((first, second) => first - second);
  return added.reduce((grown: Shape, axis) => grown.toSpliced(axis, 0, 1), shape);
}

export function checkedOrder(order: readonly number[], rank: number): readonly number[] {
  if (
    sameShape(
      order.toSorted((first, second) => first - second),
      indices(rank),
    )
  )
    return order;
  throw inconsistent(`its perm is not an order of ${rank} axes`);
}

export interface Bounds {
  readonly starts: readonly number[];
  readonly ends: readonly number[];
  readonly axes?: readonly number[];
  readonly steps?: readonly number[];
}

/** A cut for every axis. Negative bounds count from the end, and those outside are clamped. */
export function sliceCuts(shape: Shape, bounds: Bounds): Required<Cut>[] {
  const { starts, ends, axes = indices(starts.length), steps = starts.map(() => 1) } = bounds;
  if ([ends, axes, steps].some(({ length }) => length !== starts.length) || steps.includes(0)) {
    throw inconsistent('its starts, ends, axes and steps do not agree');
  }
  const listed = resolveAxes(axes, shape.length);
  return shape.map((size, axis) => {
    const index = listed.indexOf(axis);
    if (index < 0 || size === 0) return { first: 0, count: size, step: 1 };
    const step = clamp(steps[index], -size, size);
    const [start, end] = [starts[index], ends[index]].map((at) => (at < 0 ? at + size : at));
    const first = clamp(start, 0, step > 0 ? size : size - 1);
    const stop = step > 0 ? clamp(end, 0, size) : clamp(end, -1, size - 1);
    return { first, count: Math.max(Math.ceil((stop - first) / step), 0), step };
  });
}

/** Without `listed` lengths, the parts are equal, except that the last can be shorter. */
export function splitLengths(length: number, parts: number, listed?: readonly number[]): Shape {
  const each = Math.ceil(length / parts);
  const lengths = listed ?? indices(parts).map((part) => Math.min(each, length - part * each));
  if (lengths.length !== parts || sum(lengths) !== length || lengths.some((size) => size < 0)) {
    throw inconsistent(`its ${parts} parts do not add up to ${length}`);
  }
  return lengths;
}
