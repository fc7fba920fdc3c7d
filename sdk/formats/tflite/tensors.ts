import { EdgeqError } from '../../../codegen/errors.js';
import { describeShape, inertText } from '../../../codegen/ir/print.js';
import {
  byteCount,
  type ElementType,
  elementCount,
  fromBytes,
  type Quantization,
  type Tensor,
  type TensorData,
  TYPE_RANGES,
} from '../../../codegen/ir/tensor.js';
import { checkLimit } from '../limits.js';
import type { FileTensor } from './read.js';
import { damaged } from './table.js';

export const CONVERT_TO_INT8 =
  'Convert the model with full-integer quantization: a representative data set and TFLITE_BUILTINS_INT8.';

export function describeTensor(tensor: FileTensor): string {
  return `tensor ${tensor.index} "${inertText(tensor.name)}"`;
}

export function checkType(tensor: FileTensor, allowed: readonly ElementType[]): ElementType {
  const type = allowed.find((candidate) => candidate === tensor.type);
  if (type) return type;
  throw new EdgeqError(
    `${describeTensor(tensor)} is ${tensor.type}, but only ${allowed.join(' or ')} is supported here`,
    CONVERT_TO_INT8,
  );
}

export function checkShape(tensor: FileTensor): void {
  if (tensor.shape.some((size) => size < 1)) {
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
  return { scale: checkScale(tensor, tensor.scales[0]), zeroPoint };
}

/** The values of a tensor that must be stored in the file. */
export function constantData(tensor: FileTensor, type: ElementType): TensorData {
  checkType(tensor, [type]);
  if (tensor.isSparse) {
    throw new EdgeqError(
      `${describeTensor(tensor)} is stored sparsely`,
      'Convert the model without the EXPERIMENTAL_SPARSITY optimization.',
    );
  }
  const expected = byteCount({ shape: tensor.shape, type });
  if (tensor.data.length === 0 && expected !== 0) {
    throw new EdgeqError(
      `${describeTensor(tensor)} must be a constant, but the file holds no values for it`,
      'Export the model with its weights frozen and its shapes fixed.',
    );
  }
  if (tensor.data.length !== expected) {
    throw damaged(`${describeTensor(tensor)} holds ${tensor.data.length} bytes, not ${expected}`);
  }
  return fromBytes(type, tensor.data);
}

export function toGraphTensor(tensor: FileTensor, allowed: readonly ElementType[]): Tensor {
  const type = checkType(tensor, allowed);
  checkShape(tensor);
  const { index: id, name, shape } = tensor;
  return { id, name, type, shape, quantization: quantizationOf(tensor, type) };
}
