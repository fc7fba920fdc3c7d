import { largest } from '../numbers.js';
import type { CodeMatrix } from './nodes/tokens.js';

/** Groups are whole multiples of this, unless there is only one. */
export const GROUP_UNIT = 32;

export function depthOfMatrix({ codes }: CodeMatrix): number {
  return codes[0].length;
}

export function groupSizeOf(matrix: CodeMatrix): number {
  return Math.min(matrix.groups?.size ?? Infinity, depthOfMatrix(matrix));
}

export function groupCountOf(matrix: CodeMatrix): number {
  return Math.ceil(depthOfMatrix(matrix) / groupSizeOf(matrix));
}

/** The weights that a row's codes stand for. */
export function weightsOfRow(matrix: CodeMatrix, row: number): Int8Array | Int32Array {
  const { codes, groups } = matrix;
  if (!groups) return codes[row];
  const [first, own] = [row * groupCountOf(matrix), codes[row]];
  const weights = new Int32Array(own.length);
  for (let start = 0, group = first; start < own.length; start += groups.size, group++) {
    const [step, offset] = [groups.steps[group], groups.offsets[group]];
    const end = Math.min(start + groups.size, own.length);
    for (let index = start; index < end; index++) weights[index] = step * own[index] + offset;
  }
  return weights;
}

export function matrixBytes(matrix: CodeMatrix): number {
  const { bits, codes, groups } = matrix;
  const groupBytes = groups ? groups.steps.byteLength + groups.offsets.byteLength : 0;
  return (codes.length * depthOfMatrix(matrix) * bits) / 8 + groupBytes;
}

export interface MatrixReach {
  /** Whether every code has no more bits than it should. */
  readonly fits: boolean;
  /** No sum over a row, or over a part of one, is larger for inputs of size 1. */
  readonly rowSum: number;
}

/** A graph is validated after every pass, and its matrices can hold a hundred million codes. */
const reaches = new WeakMap<CodeMatrix, MatrixReach>();

export function reachOfMatrix(matrix: CodeMatrix): MatrixReach {
  const known = reaches.get(matrix);
  if (known) return known;
  const { bits, codes, groups } = matrix;
  const [size, count, half] = [groupSizeOf(matrix), groupCountOf(matrix), 2 ** (bits - 1)];
  let strayBits = 0;
  const sums = codes.map((row, rowIndex) => {
    let total = 0;
    for (let first = 0, group = rowIndex * count; first < row.length; first += size, group++) {
      const end = Math.min(first + size, row.length);
      let sizes = 0;
      for (let index = first; index < end; index++) {
        sizes += Math.abs(row[index]);
        strayBits |= (row[index] + half) >> bits;
      }
      const offset = Math.abs(groups?.offsets[group] ?? 0);
      total += Math.max(groups?.steps[group] ?? 1, 1) * sizes + offset * (end - first);
    }
    return total;
  });
  const reach = { fits: strayBits === 0, rowSum: largest(sums) };
  reaches.set(matrix, reach);
  return reach;
}
