import { broadcastStrides, type Shape, type TensorData } from '../../codegen/ir/tensor.js';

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

/** Reads `data`, which has `shape`, by the index that an element has in `target`. */
export function broadcastReader(
  shape: Shape,
  target: Shape,
  data: TensorData,
): (index: number) => number {
  const strides = broadcastStrides(shape, target);
  return (index) => data[offsetOf(index, target, strides)];
}

/** Strides that take an element of `shape` to the result that it is part of, with `axes` reduced. */
export function reducedStrides(shape: Shape, axes: readonly number[]): number[] {
  return broadcastStrides(
    shape.map((size, axis) => (axes.includes(axis) ? 1 : size)),
    shape,
  );
}
