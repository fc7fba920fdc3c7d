// A matrix's groups with steps and offsets that are real numbers, as training needs them.
import { depthOfMatrix, groupCountOf, groupSizeOf } from '../../../codegen/ir/code-matrix.js';
import { LARGEST_SUM } from '../../../codegen/ir/token-rules.js';
import { clamp, indices, largest } from '../../../codegen/numbers.js';
import { sharedFloats } from '../../workers/shared-memory.js';
import { mostSteps } from './matrices.js';
import type { RoundedMatrix } from './plan.js';

const LARGEST_OFFSET = 2 ** 15 - 1;

/** A weight is step × code + offset. Those two are [row][group]. */
export interface Levels {
  readonly bits: number;
  readonly depth: number;
  readonly groupSize: number;
  readonly steps: Float32Array;
  readonly offsets: Float32Array;
  /** [row][depth]. They may be from before rounding. */
  readonly codes: Float32Array;
}

export function groupsInRow({ depth, groupSize }: Levels): number {
  return Math.ceil(depth / groupSize);
}

/** Visits each group's number, and the indices of its weights. */
export function forEachGroup(
  levels: Levels,
  visit: (group: number, start: number, end: number) => void,
): void {
  const { depth, groupSize, codes } = levels;
  for (let row = 0, group = 0; row < codes.length; row += depth) {
    for (let start = row; start < row + depth; start += groupSize)
      visit(group++, start, Math.min(start + groupSize, row + depth));
  }
}

export function levelsOf({ matrix, scales, latent }: RoundedMatrix): Levels {
  const [depth, count] = [depthOfMatrix(matrix), groupCountOf(matrix)];
  const codes = latent ?? sharedFloats(scales.length * depth);
  if (!latent) for (const [row, own] of matrix.codes.entries()) codes.set(own, row * depth);
  const real = (multiples: ArrayLike<number> | undefined, usual: number): Float32Array =>
    Float32Array.from(
      { length: scales.length * count },
      (_, group) => (multiples?.[group] ?? usual) * scales[Math.floor(group / count)],
    );
  return {
    ...{ bits: matrix.bits, depth, groupSize: groupSizeOf(matrix), codes },
    steps: real(matrix.groups?.steps, 1),
    offsets: real(matrix.groups?.offsets, 0),
  };
}

/** For whole codes. */
export function weightsOfLevels(levels: Levels, gain = 1): Float32Array {
  const { codes, steps, offsets } = levels;
  const weights = new Float32Array(codes.length);
  forEachGroup(levels, (group, start, end) => {
    const [step, offset] = [gain * steps[group], gain * offsets[group]];
    for (let at = start; at < end; at++) weights[at] = step * codes[at] + offset;
  });
  return weights;
}

/** For whole codes. A row's steps and offsets become multiples of its scale, and no sum can overflow. */
export function packLevels(levels: Levels): RoundedMatrix {
  const { bits, depth, groupSize: size } = levels;
  const [count, most] = [groupsInRow(levels), mostSteps(depth, bits)];
  const room = Math.floor(LARGEST_SUM / (128 * depth)) - most * 2 ** (bits - 1);
  const farthest = clamp(room, 1, LARGEST_OFFSET);
  const rows = indices(levels.steps.length / count);
  const scales = Float64Array.from(rows, (row) => {
    const peakIn = (all: Float32Array): number =>
      largest(all.subarray(row * count, (row + 1) * count).map(Math.abs));
    return Math.max(peakIn(levels.steps) / most, peakIn(levels.offsets) / farthest);
  });
  const multipleOf = (value: number, group: number): number =>
    Math.round(value / scales[Math.floor(group / count)]) || 0;
  const groups = {
    size,
    steps: Uint8Array.from(levels.steps, (step, group) => Math.max(multipleOf(step, group), 1)),
    offsets: Int16Array.from(levels.offsets, multipleOf),
  };
  const all = new Int8Array(levels.codes);
  const codes = rows.map((row) => all.subarray(row * depth, (row + 1) * depth));
  return { matrix: { bits, codes, groups }, scales };
}
