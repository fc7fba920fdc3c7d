import { MAX_RANK, type Shape } from '../../ir/tensor.js';
import { product } from '../../numbers.js';
import type { Fields } from '../kernel.js';

/**
 * `eq_axes` of runtime-c/portable/axes.h: a walk over `shape` that moves by `strides`. Neighbouring
 * axes that move as one are merged, so that most steps touch a single counter.
 */
export function axesFields(shape: Shape, strides: readonly number[]): Fields {
  const axes: { size: number; stride: number }[] = [];
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    if (shape[axis] === 1) continue;
    const inner = axes.at(-1);
    if (inner && strides[axis] === inner.size * inner.stride) inner.size *= shape[axis];
    else axes.push({ size: shape[axis], stride: strides[axis] });
  }
  const unused = new Array<number>(MAX_RANK - axes.length).fill(0);
  return {
    count: product(shape),
    rank: axes.length,
    sizes: [...axes.map(({ size }) => size), ...unused],
    strides: [...axes.map(({ stride }) => stride), ...unused],
  };
}
