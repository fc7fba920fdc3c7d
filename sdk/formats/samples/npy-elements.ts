import { float16ToFloat32 } from 'npyjs';
import type { NpyHeader } from './npy-header.js';

type Decode = (buffer: ArrayBufferLike, offset: number, count: number) => ArrayLike<number>;

const DECODERS: Readonly<Record<string, Decode>> = {
  bool: (...span) => new Uint8Array(...span),
  int8: (...span) => new Int8Array(...span),
  uint8: (...span) => new Uint8Array(...span),
  int16: (...span) => new Int16Array(...span),
  uint16: (...span) => new Uint16Array(...span),
  int32: (...span) => new Int32Array(...span),
  uint32: (...span) => new Uint32Array(...span),
  int64: (...span) => Float64Array.from(new BigInt64Array(...span), Number),
  uint64: (...span) => Float64Array.from(new BigUint64Array(...span), Number),
  float16: (...span) => new Float32Array(new Uint16Array(...span)).map(float16ToFloat32),
  float32: (...span) => new Float32Array(...span),
  float64: (...span) => new Float64Array(...span),
};

const SWAPS: Readonly<Record<number, 'swap16' | 'swap32' | 'swap64'>> = {
  2: 'swap16',
  4: 'swap32',
  8: 'swap64',
};

/** `bytes` must be aligned for the type. It may be changed, and the result may share its memory. */
export function decodeNumbers(bytes: Buffer, header: NpyHeader): ArrayLike<number> {
  const { type, elementBytes, isBigEndian } = header;
  if (isBigEndian && elementBytes > 1) bytes[SWAPS[elementBytes]]();
  return DECODERS[type](bytes.buffer, bytes.byteOffset, bytes.length / elementBytes);
}

export function holdsText({ type }: NpyHeader): boolean {
  return type === 'str' || type === 'bytes';
}

const LAST_CODE_POINT = 0x10ffff;

/** One element of an array of text, which is padded with zeros. */
export function decodeText(element: Buffer, { type, isBigEndian }: NpyHeader): string {
  if (type === 'bytes') return element.toString('utf8').replaceAll('\0', '');
  let text = '';
  for (let offset = 0; offset < element.length; offset += 4) {
    const point = isBigEndian ? element.readUInt32BE(offset) : element.readUInt32LE(offset);
    if (point > 0) text += String.fromCodePoint(Math.min(point, LAST_CODE_POINT));
  }
  return text;
}
