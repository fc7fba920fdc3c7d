import { MAX_RANK, type Shape } from '../../ir/tensor.js';
import { indices, product } from '../../numbers.js';
import type { Fields } from '../kernel.js';

/** One axis of a walk that moves through several tensors at once. */
export interface Axis {
  readonly size: number;
  readonly strides: readonly number[];
}

/** Innermost first. Neighbours that move as one in every tensor are merged. */
export function mergeAxes(shape: Shape, strides: readonly (readonly number[])[]): Axis[] {
  const axes: Axis[] = [];
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    if (shape[axis] === 1) continue;
    const own = strides.map((ofTensor) => ofTensor[axis]);
    const inner = axes.at(-1);
    if (inner && own.every((stride, tensor) => stride === inner.size * inner.strides[tensor])) {
      axes[axes.length - 1] = { ...inner, size: inner.size * shape[axis] };
    } else {
      axes.push({ size: shape[axis], strides: own });
    }
  }
  return axes;
}

/** `eq_axes` of runtime-c/portable/axes.h, for one of the tensors. */
export function walkFields(axes: readonly Axis[], tensor: number): Fields {
  return {
    count: product(axes.map(({ size }) => size)),
    rank: axes.length,
    sizes: indices(MAX_RANK).map((axis) => axes[axis]?.size ?? 0),
    strides: indices(MAX_RANK).map((axis) => axes[axis]?.strides[tensor] ?? 0),
  };
}

export function axesFields(shape: Shape, strides: readonly number[]): Fields {
  return walkFields(mergeAxes(shape, [strides]), 0);
}

/** Takes the innermost axis out of a walk, for a kernel to loop over by itself. */
export function splitInner(axes: readonly Axis[], tensors: number): [Axis, Axis[]] {
  const [inner = { size: 1, strides: indices(tensors).map(() => 1) }, ...outer] = axes;
  return [inner, outer];
}
