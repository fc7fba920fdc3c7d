import { dump, parse } from 'npyjs';
import { EdgeqError } from '../../../codegen/errors.js';
import { describeShape, inertText } from '../../../codegen/ir/print.js';
import type { Shape, TensorData } from '../../../codegen/ir/tensor.js';
import { indices, product } from '../../../codegen/numbers.js';
import { transpose } from './axes.js';

const SIGNATURE = '\x93NUMPY';
const KINDS: Readonly<Record<string, string>> = { i: 'int', u: 'uint', f: 'float' };
const SAVE_AGAIN = 'Save it again with numpy.save.';

export interface NumpyArray {
  /** As NumPy names it, such as `int8` or `float64`. */
  readonly type: string;
  readonly shape: Shape;
  /** Row-major. */
  readonly values: ArrayLike<number>;
}

interface Header {
  readonly bytes: number;
  readonly type: string;
  readonly elementBytes: number;
  /** Where the mark of a byte order that npyjs refuses stands, if there is one. */
  readonly bigEndianMark: number | undefined;
}

export function isNpy(bytes: Uint8Array): boolean {
  return Buffer.from(bytes.subarray(0, SIGNATURE.length)).toString('latin1') === SIGNATURE;
}

function damaged(cause: string): EdgeqError {
  return new EdgeqError(`the NumPy array is damaged: ${cause}`, SAVE_AGAIN);
}

function readHeader(file: Buffer): Header {
  if (!isNpy(file)) throw new EdgeqError('this is not a NumPy array', SAVE_AGAIN);
  if (file.length < 12) throw damaged('its header is cut short');
  const bytes = file[6] <= 1 ? 10 + file.readUInt16LE(8) : 12 + file.readUInt32LE(8);
  if (bytes > file.length) throw damaged('its header is cut short');

  const text = file.toString('latin1', 0, bytes);
  const descriptor = /('descr'\s*:\s*)(?:'([^']*)'|\[)/.exec(text);
  if (!descriptor || !/'fortran_order'\s*:\s*(True|False)/.test(text)) {
    throw damaged('its header cannot be read');
  }
  const [, label, dtype = 'a record'] = descriptor;
  const match = /^([<>|])([iu][1248]|f[248]|b1)$/.exec(dtype);
  if (!match) {
    throw new EdgeqError(
      `the array's dtype, ${inertText(dtype.replace(/^[<>|]/, ''))}, is not a plain integer or float`,
      'Convert it with astype("float32") and save it again.',
    );
  }
  const [, order, [kind, size]] = match;
  return {
    bytes,
    type: kind === 'b' ? 'bool' : `${KINDS[kind]}${Number(size) * 8}`,
    elementBytes: Number(size),
    bigEndianMark: order === '>' ? text.indexOf('>', descriptor.index + label.length) : undefined,
  };
}

function makeLittleEndian(file: Buffer, { bytes, elementBytes, bigEndianMark }: Header): void {
  if (bigEndianMark === undefined) return;
  file.write('<', bigEndianMark, 'latin1');
  for (let offset = bytes; offset < file.length; offset += elementBytes) {
    file.subarray(offset, offset + elementBytes).reverse();
  }
}

/** npyjs parses; this adds the byte order, the axis order and the checks that it lacks. */
export function decodeNpy(bytes: Uint8Array): NumpyArray {
  const { buffer } = new Uint8Array(bytes);
  const file = Buffer.from(buffer);
  const header = readHeader(file);
  if (header.bytes % header.elementBytes !== 0) throw damaged('its header is not padded');
  makeLittleEndian(file, header);

  const { shape, fortranOrder } = parse(buffer.slice(0, header.bytes));
  if (!shape.every((size) => Number.isSafeInteger(size) && size >= 0)) {
    throw damaged('its shape cannot be read');
  }
  const needed = product(shape) * header.elementBytes;
  const present = file.length - header.bytes;
  if (present !== needed) {
    throw damaged(`${describeShape(shape)} ${header.type} takes ${needed} bytes, not ${present}`);
  }

  const data = header.type === 'bool' ? file.subarray(header.bytes) : parse(buffer).data;
  const isBigInt = data instanceof BigInt64Array || data instanceof BigUint64Array;
  // The header check leaves only typed arrays of numbers.
  const stored = isBigInt ? Float64Array.from(data, Number) : (data as Float64Array);
  const values = fortranOrder
    ? transpose(stored, shape.toReversed(), indices(shape.length).reverse())
    : stored;
  return { type: header.type, shape, values };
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
