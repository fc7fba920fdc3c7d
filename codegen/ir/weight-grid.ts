// How few bits a row of weights needs, found from its values.

/** Every weight of a row is `offset + (code << shift)`, for a code from 0 to 2^bits − 1. */
export interface WeightGrid {
  readonly bits: number;
  readonly shift: number;
  readonly offset: number;
}

/** The width of codes that tell this many things apart. */
export function bitsFor(count: number): number {
  return Math.max(32 - Math.clz32(count - 1), 1);
}

/** Each band of a streamed layer, and each step of a recurrent one, asks about the same rows. */
const levelsOfRows = new WeakMap<Int8Array, readonly number[]>();

/** A row's distinct values, from the lowest up. */
export function levelsOf(row: Int8Array): readonly number[] {
  const known = levelsOfRows.get(row);
  if (known) return known;
  const occurs = new Uint8Array(256);
  for (const weight of row) occurs[weight + 128] = 1;
  const levels: number[] = [];
  for (let level = -128; level < 128; level++) if (occurs[level + 128]) levels.push(level);
  levelsOfRows.set(row, levels);
  return levels;
}

/** The narrowest grid that holds all of `levels`, which go from the lowest up. */
export function gridThrough(levels: readonly number[]): WeightGrid {
  const [offset] = levels;
  const differences = levels.reduce((bits, level) => bits | (level - offset), 0);
  const lowestBit = differences & -differences;
  const shift = differences === 0 ? 0 : Math.log2(lowestBit);
  const span = levels[levels.length - 1] - offset;
  return { bits: bitsFor((span >> shift) + 1), shift, offset };
}
