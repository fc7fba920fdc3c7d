import type { TensorData } from './ir/tensor.js';
import { sum } from './numbers.js';

/** One after another. A missing part counts as empty. */
export function joined<T extends TensorData>(
  Type: new (length: number) => T,
  parts: readonly (T | undefined)[],
): T {
  const all = new Type(sum(parts.map((part) => part?.length ?? 0)));
  let start = 0;
  for (const part of parts) {
    all.set(part ?? [], start);
    start += part?.length ?? 0;
  }
  return all;
}

/** From [rows][columns] to [columns][rows], in a new array of the same type. */
export function transposed<T extends TensorData>(values: T, rows: number): T {
  const [columns, result] = [values.length / rows, values.slice() as T];
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++)
      result[column * rows + row] = values[row * columns + column];
  }
  return result;
}
