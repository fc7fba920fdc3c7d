import { parse } from 'npyjs';
import { EdgeqError } from '../../../codegen/errors.js';
import { describeShape, inertText } from '../../../codegen/ir/print.js';
import type { Shape } from '../../../codegen/ir/tensor.js';
import { product } from '../../../codegen/numbers.js';

const SIGNATURE = '\x93NUMPY';
const KINDS: Readonly<Record<string, string>> = { i: 'int', u: 'uint', f: 'float' };
const SAVE_AGAIN = 'Save it again with numpy.save.';

interface Dtype {
  /** As NumPy names it, such as `int8` or `float64`. Text is `str` or `bytes`. */
  readonly type: string;
  readonly elementBytes: number;
  readonly isBigEndian: boolean;
}

export interface NpyHeader extends Dtype {
  /** Its own length. The elements follow it. */
  readonly bytes: number;
  readonly shape: Shape;
  readonly isColumnMajor: boolean;
}

export function isNpy(bytes: Uint8Array): boolean {
  return Buffer.from(bytes.subarray(0, SIGNATURE.length)).toString('latin1') === SIGNATURE;
}

function damaged(cause: string): EdgeqError {
  return new EdgeqError(`the NumPy array is damaged: ${cause}`, SAVE_AGAIN);
}

function parseDtype(dtype: string, allowsText: boolean): Dtype {
  const isBigEndian = dtype.startsWith('>');
  const number = /^[<>|]([iu][1248]|f[248]|b1)$/.exec(dtype);
  if (number) {
    const [kind, size] = number[1];
    const type = kind === 'b' ? 'bool' : `${KINDS[kind]}${Number(size) * 8}`;
    return { type, elementBytes: Number(size), isBigEndian };
  }
  const text = allowsText && /^[<>|]([US])([1-9]\d{0,3})$/.exec(dtype);
  if (text) {
    const length = Number(text[2]);
    if (text[1] === 'S') return { type: 'bytes', elementBytes: length, isBigEndian };
    return { type: 'str', elementBytes: 4 * length, isBigEndian };
  }
  throw new EdgeqError(
    `the array's dtype, ${inertText(dtype.replace(/^[<>|]/, ''))}, is not a plain integer or float`,
    `Convert it with ${allowsText ? 'astype(int) or astype(str)' : 'astype("float32")'} and save it again.`,
  );
}

/** Takes the start of a file of `fileBytes`. npyjs parses; this adds the checks that it lacks. */
export function parseNpyHeader(start: Buffer, fileBytes: number, allowsText = false): NpyHeader {
  if (!isNpy(start)) throw new EdgeqError('this is not a NumPy array', SAVE_AGAIN);
  if (start.length < 12) throw damaged('its header is cut short');
  const bytes = start[6] <= 1 ? 10 + start.readUInt16LE(8) : 12 + start.readUInt32LE(8);
  if (bytes > start.length) throw damaged('its header is cut short');

  const text = start.toString('latin1', 0, bytes);
  const descriptor = /('descr'\s*:\s*)(?:'([^']*)'|\[)/.exec(text);
  if (!descriptor || !/'fortran_order'\s*:\s*(True|False)/.test(text)) {
    throw damaged('its header cannot be read');
  }
  const [, label, name = 'a record'] = descriptor;
  const dtype = parseDtype(name, allowsText);

  // npyjs refuses some dtypes, so it is shown one of plain bytes.
  const plain = Buffer.from(new Uint8Array(start.subarray(0, bytes)).buffer);
  plain.write("'|u1'".padEnd(name.length + 2), descriptor.index + label.length, 'latin1');
  const { shape, fortranOrder } = parse(plain.buffer);
  if (!shape.every((size) => Number.isSafeInteger(size) && size >= 0)) {
    throw damaged('its shape cannot be read');
  }
  const needed = product(shape) * dtype.elementBytes;
  const present = fileBytes - bytes;
  if (present !== needed) {
    throw damaged(`${describeShape(shape)} ${dtype.type} takes ${needed} bytes, not ${present}`);
  }
  return { ...dtype, bytes, shape, isColumnMajor: fortranOrder };
}
