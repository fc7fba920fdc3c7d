import { dump } from 'npyjs';
import { EdgeqError } from '../../../codegen/errors.js';
import type { Shape, TensorData } from '../../../codegen/ir/tensor.js';
import { fromColumnMajor } from './axes.js';
import { decodeNumbers } from './npy-elements.js';
import { parseNpyHeader } from './npy-header.js';

export { isNpy } from './npy-header.js';

export interface NumpyArray {
  /** As NumPy names it, such as `int8` or `float64`. */
  readonly type: string;
  readonly shape: Shape;
  /** Row-major. */
  readonly values: ArrayLike<number>;
}

export function checkOneInput(inputCount: number): void {
  if (inputCount === 1) return;
  throw new EdgeqError(
    `an .npy file holds one array, but the model has ${inputCount} inputs`,
    'Save an array for each input with numpy.savez, and give the .npz file.',
  );
}

export function decodeNpy(bytes: Uint8Array): NumpyArray {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const header = parseNpyHeader(file, file.length);
  const { type, shape } = header;
  const alignedCopy = new Uint8Array(file.subarray(header.bytes));
  const stored = decodeNumbers(Buffer.from(alignedCopy.buffer), header);
  return { type, shape, values: header.isColumnMajor ? fromColumnMajor(stored, shape) : stored };
}

export function encodeNpy(data: TensorData | BigInt64Array, shape: Shape): Uint8Array {
  return new Uint8Array(dump(data, [...shape]));
}

/** NumPy stores a bool as it does a uint8, so only the header's dtype differs. */
export function encodeBoolNpy(data: TensorData, shape: Shape): Uint8Array {
  const bytes = encodeNpy(data, shape);
  const file = Buffer.from(bytes.buffer);
  file.write('|b1', file.indexOf("u1'") - 1, 'latin1');
  return bytes;
}
