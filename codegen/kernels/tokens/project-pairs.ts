// The constants of runtime-c/portable/project_pairs.h.
import { groupCountOf, groupSizeOf } from '../../ir/code-matrix.js';
import type { CodeMatrix } from '../../ir/nodes/tokens.js';
import { indices, roundUp, sum } from '../../numbers.js';
import { defineKernelForAnyType, type Kernel } from '../kernel.js';
import { interleavedRows, unitWords } from '../packing/code-stream.js';
import { type PairLoops, stagedPlaces } from '../packing/dense.js';
import { projectionOf } from './fields.js';

/** `EQT_ROWS_AT_ONCE`. */
const ROWS_AT_ONCE = 32;

/** A group's codes without their sign. Past the row's end they are 0. */
function raisedCodes(
  { codes, bits }: CodeMatrix,
  row: number,
  first: number,
  places: readonly number[],
): Uint8Array {
  const half = 2 ** (bits - 1);
  return Uint8Array.from(places, (place) => (codes[row][first + place] ?? -half) + half);
}

/** What inputs of 1 would add to a row's sum, as the kernel works it out. */
function paddedRowSum(matrix: CodeMatrix, row: number, size: number): number {
  const { bits, groups } = matrix;
  const count = groupCountOf(matrix);
  const sums = indices(count).map((group) => {
    const raised = sum(raisedCodes(matrix, row, group * size, indices(size)));
    const at = row * count + group;
    const codes = raised - size * 2 ** (bits - 1);
    return groups ? groups.steps[at] * codes + groups.offsets[at] * size : codes;
  });
  return sum(sums);
}

export function defineProjectPairs(set: 'armv6m' | 'dsp' | 'helium', loops: PairLoops): Kernel {
  const { unit, order, raise = 0 } = loops;
  const blockCodes = unit.lanes * unit.laneBits;
  return defineKernelForAnyType(`${set}/project`, 'project', (node) => {
    const { matrix } = node;
    const [channels, groups] = [matrix.codes.length, groupCountOf(matrix)];
    // A group shorter than a block would waste flash, and an instruction set after this has shorter.
    if (groups > 1 && groupSizeOf(matrix) % blockCodes !== 0) return undefined;
    const size = roundUp(groupSizeOf(matrix), Math.max(order.length, 4));
    const places = stagedPlaces(size, order);
    const pairOf = (row: number, group: number): number[] => {
      // The loops always take two rows, so an odd one is stored twice.
      const rows = [row, Math.min(row + 1, channels - 1)];
      const codes = rows.map((each) => raisedCodes(matrix, each, group * size, places));
      return interleavedRows(codes, matrix.bits, unit);
    };
    const pairWords = pairOf(0, 0).length;
    // A loop takes whole blocks, and so can read up to a block too far.
    const slack = size % blockCodes === 0 ? 0 : 2 * matrix.bits * unitWords(unit);
    const codes = new Int32Array(Math.ceil(channels / 2) * groups * pairWords + slack);
    for (let first = 0, at = 0; first < channels; first += ROWS_AT_ONCE) {
      const end = Math.min(first + ROWS_AT_ONCE, channels);
      for (let group = 0; group < groups; group++) {
        for (let row = first; row < end; row += 2, at += pairWords)
          codes.set(pairOf(row, group), at);
      }
    }
    const startOf = (row: number): number => -raise * paddedRowSum(matrix, row, size);
    const stagedBytes = (roundUp(size, blockCodes) * unit.laneBits) / 8;
    const { fields, template, tokenBytes } = projectionOf(node, groups * size);
    return {
      source: `${set}/project.c`,
      entry: `eqt_${set}_project`,
      template: {
        ...template,
        EQT_RAISES: Number(raise > 0),
        EQT_DOTS: `eq_${set}_dots_${matrix.bits}`,
      },
      parameters: {
        pairs: {
          ...{ projection: fields, groups, group_size: size, staged_bytes: stagedBytes },
          ...{ pair_bytes: 4 * pairWords, codes },
          ...{ steps: matrix.groups?.steps ?? 0, offsets: matrix.groups?.offsets ?? 0 },
          starts: raise ? Int32Array.from(indices(channels), startOf) : 0,
        },
      },
      scratchBytes: tokenBytes + groups * (4 + stagedBytes),
    };
  });
}
