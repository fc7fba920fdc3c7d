import type { Shape } from '../../codegen/ir/tensor.js';

/** Σ coordinate × stride, for the coordinates that element `index` has in `shape`. */
export function offsetOf(index: number, shape: Shape, strides: readonly number[]): number {
  let offset = 0;
  let rest = index;
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    offset += (rest % shape[axis]) * strides[axis];
    rest = Math.floor(rest / shape[axis]);
  }
  return offset;
}
