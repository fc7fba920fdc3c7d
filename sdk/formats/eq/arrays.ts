// The numbers that follow the header: little-endian arrays, in order, each on a multiple of 8 bytes.
import { createHash } from 'node:crypto';
import {
  allocate,
  bytesOf,
  type ElementType,
  elementBytes,
  fromBytes,
  INTEGER_TYPES,
  isDataOfType,
  type TensorData,
} from '../../../codegen/ir/tensor.js';
import { indices, roundUp } from '../../../codegen/numbers.js';
import { ALIGNMENT } from './container.js';
import { expect } from './errors.js';

export interface ArrayEntry {
  readonly type: ElementType;
  readonly length: number;
}

export type Rows = readonly TensorData[];

export function entryOf(array: TensorData): ArrayEntry {
  const type = INTEGER_TYPES.find((each) => isDataOfType(array, each)) ?? 'float32';
  return { type, length: array.length };
}

/** The same for rows that hold the same. */
export function digestOf(rows: Rows): string {
  const hash = createHash('sha256').update(`${entryOf(rows[0]).type} ${rows.length} `);
  for (const row of rows) hash.update(row);
  return hash.digest('base64');
}

export function joinArrays(arrays: readonly TensorData[]): Uint8Array {
  return Buffer.concat(
    arrays.flatMap((array) => [
      bytesOf(array),
      new Uint8Array(roundUp(array.byteLength, ALIGNMENT) - array.byteLength),
    ]),
  );
}

export function splitArrays(data: Uint8Array, entries: readonly ArrayEntry[]): TensorData[] {
  let start = 0;
  const arrays = entries.map(({ type, length }) => {
    const end = start + length * elementBytes(type);
    expect(end <= data.length, 'its arrays run past its end');
    const array = fromBytes(type, data.subarray(start, end));
    start = roundUp(end, ALIGNMENT);
    return array;
  });
  expect(start === data.length, 'its arrays do not fill it');
  return arrays;
}

export function joinRows(rows: Rows): TensorData {
  const { type, length } = entryOf(rows[0]);
  const joined = allocate(type, rows.length * length);
  rows.forEach((row, position) => {
    joined.set(row, position * length);
  });
  return joined;
}

export function splitRows(array: TensorData, count: number): Rows {
  const length = array.length / count;
  expect(length > 0 && Number.isInteger(length), `${array.length} weights are not ${count} rows`);
  return indices(count).map((row) => array.subarray(row * length, (row + 1) * length));
}
