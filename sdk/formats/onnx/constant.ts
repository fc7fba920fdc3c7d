// Tensors whose values are known while compiling, and ways to rearrange them.
import { broadcastShape } from '../../../codegen/ir/shapes.js';
import { broadcastStrides, type Shape, stridesOf } from '../../../codegen/ir/tensor.js';
import { product } from '../../../codegen/numbers.js';
import { checkLimit } from '../limits.js';

/** A double holds every 64-bit integer that matters, since the larger ones only mean "to the end". */
const ARRAYS = {
  float: Float32Array,
  int4: Int8Array,
  uint4: Uint8Array,
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  int64: Float64Array,
  bool: Uint8Array,
} as const;

/** `float` stands for floats of every width. */
export type OnnxType = keyof typeof ARRAYS;
export type Values = InstanceType<(typeof ARRAYS)[OnnxType]>;

export interface Constant {
  readonly kind: 'constant';
  readonly type: OnnxType;
  readonly shape: Shape;
  readonly values: Values;
  /** If the values were dequantized, the scale of each. It broadcasts to their shape. */
  readonly steps?: Constant;
  /** If they were dequantized from codes narrower than a byte, the bits of those. */
  readonly codeBits?: number;
}

export function checkShape(shape: Shape): void {
  checkLimit('axes in a tensor', shape.length);
  checkLimit('elements in a tensor', product(shape.map((size) => Math.max(size, 1))));
}

export function tabulate(
  type: OnnxType,
  shape: Shape,
  valueAt: (index: number) => number,
): Constant {
  checkShape(shape);
  const count = product(shape);
  checkLimit('bytes of constants worked out from a model', count * ARRAYS[type].BYTES_PER_ELEMENT);
  const values = new ARRAYS[type](count);
  for (let index = 0; index < count; index++) values[index] = valueAt(index);
  return { kind: 'constant', type, shape, values };
}

export function listOf(type: OnnxType, list: readonly number[], shape = [list.length]): Constant {
  return tabulate(type, shape, (index) => list[index]);
}

/** Where the nth element of a row-major walk over `sizes` lies. */
export function offsetAt(index: number, sizes: Shape, strides: readonly number[]): number {
  let offset = 0;
  let rest = index;
  for (let axis = sizes.length - 1; axis >= 0; axis--) {
    offset += (rest % sizes[axis]) * strides[axis];
    rest = Math.floor(rest / sizes[axis]);
  }
  return offset;
}

/** Reads a constant as if it were stretched to `shape`. */
export function stretched(constant: Constant, shape: Shape): (index: number) => number {
  const { values } = constant;
  if (values.length === 1) return () => values[0];
  if (values.length === product(shape)) return (index) => values[index];
  const strides = broadcastStrides(constant.shape, shape);
  return (index) => values[offsetAt(index, shape, strides)];
}

export function combine(
  type: OnnxType,
  operands: readonly Constant[],
  compute: (...values: number[]) => number,
): Constant {
  const shape = operands.map((operand) => operand.shape).reduce(broadcastShape);
  const readers = operands.map((operand) => stretched(operand, shape));
  return tabulate(type, shape, (index) => compute(...readers.map((read) => read(index))));
}

/** Takes each element from the index that `source` gives, together with its scale. */
export function rearrange(
  constant: Constant,
  shape: Shape,
  source: (index: number) => number,
): Constant {
  const plain = tabulate(constant.type, shape, (index) => constant.values[source(index)]);
  const { steps, codeBits } = constant;
  if (!steps) return plain;
  const moved = { ...plain, codeBits };
  if (steps.values.length === 1) return { ...moved, steps: { ...steps, shape: [] } };
  const stepAt = stretched(steps, constant.shape);
  return { ...moved, steps: tabulate('float', shape, (index) => stepAt(source(index))) };
}

export function transposeConstant(constant: Constant, order: readonly number[]): Constant {
  const strides = stridesOf(constant.shape);
  const shape = order.map((axis) => constant.shape[axis]);
  const moved = order.map((axis) => strides[axis]);
  return rearrange(constant, shape, (index) => offsetAt(index, shape, moved));
}

export function reshapeConstant(constant: Constant, shape: Shape): Constant {
  return rearrange(constant, shape, (index) => index);
}
