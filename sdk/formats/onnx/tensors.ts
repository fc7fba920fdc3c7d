// Decodes the tensors that a file stores.
import type { TensorProto } from 'onnx-buf';
import { EdgeqError } from '../../../codegen/errors.js';
import { describeShape } from '../../../codegen/ir/print.js';
import { product } from '../../../codegen/numbers.js';
import { type Constant, checkShape, type OnnxType, tabulate } from './constant.js';
import { damaged, quoted } from './errors.js';

interface Encoding {
  readonly type: OnnxType;
  readonly bits: number;
  readonly raw: (view: DataView, index: number) => number;
  /** The field that holds the values when they are not raw bytes. */
  readonly field: 'floatData' | 'doubleData' | 'int32Data' | 'int64Data';
}

function halfFloat(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  if (exponent === 31) return fraction === 0 ? sign * Infinity : Number.NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

function nibble(view: DataView, index: number): number {
  return (view.getUint8(index >> 1) >> (4 * (index & 1))) & 15;
}

function encoding(
  type: OnnxType,
  bits: number,
  raw: Encoding['raw'],
  field: Encoding['field'] = 'int32Data',
): Encoding {
  return { type, bits, raw, field };
}

/** By ONNX's number for each type. */
const ENCODINGS = new Map<number, Encoding>([
  [1, encoding('float', 32, (view, at) => view.getFloat32(4 * at, true), 'floatData')],
  [2, encoding('uint8', 8, (view, at) => view.getUint8(at))],
  [3, encoding('int8', 8, (view, at) => view.getInt8(at))],
  [4, encoding('uint16', 16, (view, at) => view.getUint16(2 * at, true))],
  [5, encoding('int16', 16, (view, at) => view.getInt16(2 * at, true))],
  [6, encoding('int32', 32, (view, at) => view.getInt32(4 * at, true))],
  [7, encoding('int64', 64, (view, at) => Number(view.getBigInt64(8 * at, true)), 'int64Data')],
  [9, encoding('bool', 8, (view, at) => view.getUint8(at))],
  [10, encoding('float', 16, (view, at) => halfFloat(view.getUint16(2 * at, true)))],
  [11, encoding('float', 64, (view, at) => view.getFloat64(8 * at, true), 'doubleData')],
  [21, encoding('uint4', 4, nibble)],
  [22, encoding('int4', 4, (view, at) => (nibble(view, at) ^ 8) - 8)],
]);

function encodingOf(dataType: number): Encoding {
  const found = ENCODINGS.get(dataType);
  if (found) return found;
  throw new EdgeqError(
    `it has a tensor of ONNX type ${dataType}, which edgeq does not read`,
    'Quantize the model to int8 or uint8.',
  );
}

export function typeNumbered(dataType: number): OnnxType {
  return encodingOf(dataType).type;
}

/** Narrow types are listed as the bit patterns that their raw bytes would have. */
function listedAsRaw(list: readonly number[], bits: number): Uint8Array {
  return bits === 16 ? new Uint8Array(Uint16Array.from(list).buffer) : Uint8Array.from(list);
}

export function decodeTensor(tensor: TensorProto): Constant {
  const { type, bits, raw, field } = encodingOf(tensor.dataType);
  const shape = tensor.dims.map(Number);
  checkShape(shape);
  const mismatch = (): EdgeqError =>
    damaged(`the data of ${quoted(tensor.name)} does not fit its shape, ${describeShape(shape)}`);
  if (shape.some((size) => size < 0)) throw mismatch();

  const isListed = tensor.rawData.length === 0;
  if (isListed && bits >= 32) {
    const list = tensor[field];
    if (list.length !== product(shape)) throw mismatch();
    return tabulate(type, shape, (index) => Number(list[index]));
  }
  const bytes = isListed ? listedAsRaw(tensor.int32Data, bits) : tensor.rawData;
  if (bytes.length !== Math.ceil((product(shape) * bits) / 8)) throw mismatch();
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  return tabulate(type, shape, (index) => raw(view, index));
}
