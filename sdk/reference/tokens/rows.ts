// What the operators of a transformer share. Rows that are not in use stay zero.
import { LAST_POSITION, type Narrowing } from '../../../codegen/ir/nodes/tokens.js';
import { multiplyHigh } from '../../../codegen/ir/rescale.js';
import type { Tensor, TensorData } from '../../../codegen/ir/tensor.js';
import { clamp } from '../../../codegen/numbers.js';

const TABLE_FRACTION = 2 ** 12;

export function firstPosition(cursor: TensorData): number {
  return clamp(cursor[0], 0, LAST_POSITION);
}

export function rowsInUse(cursor: TensorData, rows: number): number {
  return clamp(cursor[1], 0, rows);
}

/** Calls `visit` with the start of each row of `tensor` that is in use, and the row's position. */
export function forEachRow(
  cursor: TensorData,
  { shape: [rows, width] }: Tensor,
  visit: (start: number, position: number) => void,
): void {
  for (let row = 0; row < rowsInUse(cursor, rows); row++)
    visit(row * width, firstPosition(cursor) + row);
}

export function saturate(value: number): number {
  return clamp(value, -32768, 32767);
}

/** Ties go up. */
export function shiftRight(value: number, bits: number): number {
  return Math.floor(value / 2 ** bits + 0.5);
}

export function scaleChannel(value: number, { centres, gains }: Narrowing, at: number): number {
  return multiplyHigh((value - centres[at]) * 2 ** 14, gains[at]);
}

export function narrow(value: number, narrowing: Narrowing, channel: number): number {
  return clamp(scaleChannel(value, narrowing, channel), narrowing.lowest, narrowing.highest);
}

/** `place` has 20 bits: 8 choose the line, and 12 the point on it. */
export function interpolate(table: Int16Array, place: number): number {
  const index = Math.floor(place / TABLE_FRACTION);
  const rise = (table[index + 1] - table[index]) * (place % TABLE_FRACTION);
  return table[index] + Math.floor(rise / TABLE_FRACTION);
}
