// The outer layer of an .eq file, which docs/eq-format.md describes.
import { createHash } from 'node:crypto';
import { inflateRawSync } from 'node:zlib';
import { deflateSync } from 'fflate';
import { EdgeqError } from '../../../codegen/errors.js';
import { roundUp } from '../../../codegen/numbers.js';
import { checkLimit } from '../limits.js';
import { damaged, expect, MAKE_AGAIN } from './errors.js';
import { FORMAT_VERSION } from './versions.js';

/** The high bit and the line ending show a copy that treated the file as text. */
const MAGIC = Buffer.from('\x89EDGEQ\r\n', 'latin1');
const AT = { version: 8, headerBytes: 12, dataBytes: 16, bodyBytes: 20, checksum: 24, body: 56 };
const VALUE_STARTS = Buffer.from(',[{');

/** Weights hardly shrink, and trying takes a second for every ten megabytes. */
const MOST_BYTES_TO_COMPRESS = 2 ** 24;

export const ALIGNMENT = 8;

export interface Contents {
  readonly version: number;
  /** Any JSON value. */
  readonly header: unknown;
  readonly data: Uint8Array;
}

export function isEq(bytes: Uint8Array): boolean {
  return MAGIC.equals(bytes.subarray(0, MAGIC.length));
}

function checksumOf(file: Buffer): Buffer {
  const hash = createHash('sha256');
  return hash.update(file.subarray(0, AT.checksum)).update(file.subarray(AT.body)).digest();
}

export function pack({ version, header, data }: Contents): Uint8Array {
  const text = Buffer.from(JSON.stringify(header));
  const padding = Buffer.alloc(roundUp(text.length, ALIGNMENT) - text.length);
  // Node's own deflate gives other bytes on other processors.
  const level = data.length > MOST_BYTES_TO_COMPRESS ? 0 : 6;
  const body = deflateSync(Buffer.concat([text, padding, data]), { level });
  const file = Buffer.concat([MAGIC, Buffer.alloc(AT.body - MAGIC.length), body]);
  file.writeUInt32LE(version, AT.version);
  file.writeUInt32LE(text.length, AT.headerBytes);
  file.writeUInt32LE(data.length, AT.dataBytes);
  file.writeUInt32LE(body.length, AT.bodyBytes);
  checksumOf(file).copy(file, AT.checksum);
  return new Uint8Array(file.buffer, file.byteOffset, file.length);
}

function checkWhole(file: Buffer, needed: number): void {
  if (file.length >= needed) return;
  throw new EdgeqError(
    `the file is truncated: it has ${file.length} bytes, and needs at least ${needed}`,
    MAKE_AGAIN,
  );
}

function versionOf(file: Buffer): number {
  checkWhole(file, AT.headerBytes);
  const version = file.readUInt32LE(AT.version);
  expect(version > 0, 'its format version is 0');
  if (version <= FORMAT_VERSION) return version;
  throw new EdgeqError(
    `the file has format version ${version}, but this edgeq reads only up to ${FORMAT_VERSION}`,
    'Update edgeq, or quantize the model again with this one.',
  );
}

function inflate(body: Buffer, length: number): Buffer {
  let plain: Buffer;
  try {
    plain = inflateRawSync(body, { maxOutputLength: length });
  } catch {
    throw damaged('its contents do not unpack');
  }
  expect(plain.length === length, 'its contents are shorter than it says');
  return plain;
}

function parseHeader(text: Buffer): unknown {
  // A parsed value takes far more memory than its text, so they are counted first.
  let values = 0;
  for (const mark of VALUE_STARTS) {
    for (let at = 0; at < text.length; at++) if (text[at] === mark) values++;
  }
  checkLimit('values in a header', values);
  try {
    return JSON.parse(text.toString());
  } catch {
    throw damaged('its header is not JSON');
  }
}

export function unpack(bytes: Uint8Array): Contents {
  if (!isEq(bytes)) throw new EdgeqError('this is not an .eq file', MAKE_AGAIN);
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const version = versionOf(file);
  checkWhole(file, AT.body);
  const end = AT.body + file.readUInt32LE(AT.bodyBytes);
  checkWhole(file, end);
  expect(file.length === end, `${file.length - end} bytes follow its end`);
  expect(checksumOf(file).equals(file.subarray(AT.checksum, AT.body)), 'its checksum is wrong');

  const headerBytes = file.readUInt32LE(AT.headerBytes);
  const dataBytes = file.readUInt32LE(AT.dataBytes);
  checkLimit('bytes of names, shapes and scales read from a model', headerBytes);
  checkLimit('bytes of stored constants', dataBytes);
  const dataStart = roundUp(headerBytes, ALIGNMENT);
  const plain = inflate(file.subarray(AT.body), dataStart + dataBytes);
  const header = parseHeader(plain.subarray(0, headerBytes));
  return { version, header, data: plain.subarray(dataStart) };
}
