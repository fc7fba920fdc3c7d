import { EdgeqError } from '../../../codegen/errors.js';
import { describeShape, inertText } from '../../../codegen/ir/print.js';
import {
  type ElementType,
  elementBytes,
  elementCount,
  fromBytes,
  INTEGER_TYPES,
  type Quantization,
  type Tensor,
  type TensorData,
  TYPE_RANGES,
} from '../../../codegen/ir/tensor.js';
import { clamp, INT32_MAX, INT32_MIN } from '../../../codegen/numbers.js';
import { UNSCALED } from '../build/node-builder.js';
import { checkLimit } from '../limits.js';
import type { FileTensor } from './read.js';
import { damaged } from './table.js';

export const CONVERT_TO_INT8 =
  'Convert the model with full-integer quantization: a representative data set and TFLITE_BUILTINS_INT8.';

export function describeTensor(tensor: FileTensor): string {
  return `tensor ${tensor.index} "${inertText(tensor.name)}"`;
}

/** A truth value is a byte. A 64-bit integer is an index or a size, which 32 bits hold. */
export function graphTypeOf({ type }: FileTensor): string {
  if (type === 'bool') return 'uint8';
  return type === 'int64' ? 'int32' : type;
}

export function isScaled(tensor: FileTensor): boolean {
  return tensor.scales.length > 0;
}

export function checkType(tensor: FileTensor, allowed: readonly ElementType[]): ElementType {
  const type = allowed.find((candidate) => candidate === graphTypeOf(tensor));
  if (type) return type;
  throw new EdgeqError(
    `${describeTensor(tensor)} is ${tensor.type}, but only ${allowed.join(' or ')} is supported here`,
    CONVERT_TO_INT8,
  );
}

export function checkShape(tensor: FileTensor, smallestSize = 1): void {
  if (tensor.shape.some((size) => size < smallestSize)) {
    throw new EdgeqError(
      `${describeTensor(tensor)} has the shape ${describeShape(tensor.shape)}`,
      'Export the model with fixed sizes of at least 1 on every axis.',
    );
  }
  checkLimit('elements in a tensor', elementCount(tensor));
}

export function checkScale(tensor: FileTensor, scale: number | undefined): number {
  if (scale !== undefined && scale > 0 && Number.isFinite(scale)) return scale;
  const problem = scale === undefined ? 'has no scale' : `has the scale ${scale}`;
  throw new EdgeqError(`${describeTensor(tensor)} ${problem}`, CONVERT_TO_INT8);
}

function quantizationOf(tensor: FileTensor, type: ElementType): Quantization {
  if (tensor.scales.length > 1) {
    throw new EdgeqError(
      `${describeTensor(tensor)} has a scale for each channel, which only weights may have`,
      'Quantize activations with one scale a tensor.',
    );
  }
  const zeroPoint = tensor.zeroPoints[0] ?? 0;
  const { lowest, highest } = TYPE_RANGES[type];
  if (zeroPoint < lowest || zeroPoint > highest) {
    throw damaged(`the zero point ${zeroPoint} of ${describeTensor(tensor)} is not an ${type}`);
  }
  // Converters give a constant of zeros the scale 0.
  if (tensor.scales[0] === 0 && tensor.data.length > 0) return { scale: 0, zeroPoint };
  return { scale: checkScale(tensor, tensor.scales[0]), zeroPoint };
}

/** The bytes of a tensor that must be stored in the file. */
export function storedBytes(tensor: FileTensor, bitsEach: number): Uint8Array {
  if (tensor.isSparse) {
    throw new EdgeqError(
      `${describeTensor(tensor)} is stored sparsely`,
      'Convert the model without the EXPERIMENTAL_SPARSITY optimization.',
    );
  }
  const expected = Math.ceil((elementCount(tensor) * bitsEach) / 8);
  if (tensor.data.length === 0 && expected !== 0) {
    throw new EdgeqError(
      `${describeTensor(tensor)} must be a constant, but the file holds no values for it`,
      'Export the model with its weights frozen and its shapes fixed.',
    );
  }
  if (tensor.data.length !== expected) {
    throw damaged(`${describeTensor(tensor)} holds ${tensor.data.length} bytes, not ${expected}`);
  }
  return tensor.data;
}

/** Exact up to 2^53, which is past any bound that a sum is held to. */
export function int64Data(tensor: FileTensor): Float64Array {
  const words = fromBytes('int32', storedBytes(tensor, 64));
  return new Float64Array(words.length / 2).map(
    (_, index) => words[2 * index + 1] * 2 ** 32 + (words[2 * index] >>> 0),
  );
}

/** Two to a byte, the low half first. */
export function int4Data(tensor: FileTensor): Int8Array {
  const bytes = storedBytes(tensor, 4);
  return new Int8Array(elementCount(tensor)).map(
    (_, index) => (bytes[index >> 1] << (index % 2 ? 24 : 28)) >> 28,
  );
}

export function constantData(tensor: FileTensor, type: ElementType): TensorData {
  checkType(tensor, [type]);
  if (tensor.type !== 'int64') return fromBytes(type, storedBytes(tensor, 8 * elementBytes(type)));
  return Int32Array.from(int64Data(tensor), (value) => clamp(value, INT32_MIN, INT32_MAX));
}

interface Leniency {
  readonly mayBeEmpty?: boolean;
  readonly mayBeUnscaled?: boolean;
}

export function toGraphTensor(
  tensor: FileTensor,
  allowed: readonly ElementType[],
  id: number,
  leniency: Leniency = {},
): Tensor {
  const type = checkType(tensor, allowed);
  checkShape(tensor, leniency.mayBeEmpty ? 0 : 1);
  const canBePlain = leniency.mayBeUnscaled || type === 'int32' || tensor.type === 'bool';
  // Some converters write the scale 0 for none.
  const isPlain =
    type === 'float32' ||
    (canBePlain && !isScaled(tensor)) ||
    (type === 'int32' && tensor.scales[0] === 0);
  const quantization = isPlain ? UNSCALED : quantizationOf(tensor, type);
  return { id, name: tensor.name, type, shape: tensor.shape, quantization };
}

export function constantTensor(file: FileTensor, id: number): Tensor {
  const tensor = toGraphTensor(file, [...INTEGER_TYPES, 'float32'], id, {
    mayBeEmpty: true,
    mayBeUnscaled: true,
  });
  return { ...tensor, constant: constantData(file, tensor.type) };
}
