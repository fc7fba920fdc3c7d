// Whatever a float model stores becomes float32, or int32 if it is a plain integer.
import { float16ToFloat32 } from 'npyjs';
import { EdgeqError } from '../../../../codegen/errors.js';
import {
  fromBytes,
  INTEGER_TYPES,
  stridesOf,
  type TensorData,
} from '../../../../codegen/ir/tensor.js';
import type { FileTensor } from '../read.js';
import { damaged } from '../table.js';
import {
  checkShape,
  constantData,
  describeTensor,
  graphTypeOf,
  int4Data,
  isScaled,
  storedBytes,
} from '../tensors.js';

export const CONVERT_TO_FLOAT =
  'Convert the model with no optimizations, so that it is all float32.';

function integersOf(tensor: FileTensor): TensorData {
  if (tensor.type === 'int4') return int4Data(tensor);
  const type = INTEGER_TYPES.find((candidate) => candidate === graphTypeOf(tensor));
  if (type) return constantData(tensor, type);
  throw new EdgeqError(
    `${describeTensor(tensor)} is ${tensor.type}, which is not supported`,
    CONVERT_TO_FLOAT,
  );
}

function dequantized(tensor: FileTensor): Float32Array {
  const { scales, zeroPoints, shape, quantizedAxis } = tensor;
  if (scales.length > 1 && scales.length !== shape[quantizedAxis]) {
    throw damaged(`${describeTensor(tensor)} has ${scales.length} scales`);
  }
  const stride = scales.length > 1 ? stridesOf(shape)[quantizedAxis] : 1;
  return new Float32Array(integersOf(tensor)).map((code, index) => {
    const channel = Math.floor(index / stride) % scales.length;
    return scales[channel] * (code - (zeroPoints[channel] ?? zeroPoints[0] ?? 0));
  });
}

export function storedValues(tensor: FileTensor): Float32Array | Int32Array {
  checkShape(tensor, 0);
  if (tensor.type === 'float32') return new Float32Array(constantData(tensor, 'float32'));
  if (tensor.type === 'float16') {
    const words = new Uint16Array(fromBytes('int16', storedBytes(tensor, 16)));
    return new Float32Array(words).map(float16ToFloat32);
  }
  const isCodes = isScaled(tensor) && /^u?int(4|8|16)$/.test(tensor.type);
  return isCodes ? dequantized(tensor) : new Int32Array(integersOf(tensor));
}
