import { indices } from '../../numbers.js';

/** A unit is what a kernel loads at once: some lanes, each with a stream of codes of its own. */
export interface Unit {
  readonly lanes: number;
  readonly laneBits: 8 | 16;
}

export const WORD_OF_BYTES: Unit = { lanes: 4, laneBits: 8 };
export const WORD_OF_HALVES: Unit = { lanes: 2, laneBits: 16 };
export const VECTOR_OF_BYTES: Unit = { lanes: 16, laneBits: 8 };

export function unitWords({ lanes, laneBits }: Unit): number {
  return (lanes * laneBits) / 32;
}

/**
 * Deals codes out to the lanes in turn, so that one shift and one mask yield a code in each. A lane
 * fills from its lowest bit. A code that does not fit leaves its high bits there, and its low bits
 * start the same lane of the next unit.
 */
export class CodeStream {
  readonly words: number[] = [];
  private readonly unit: Unit;
  /** The bits taken in each lane of the last unit. */
  private used: number;

  constructor(unit: Unit) {
    this.unit = unit;
    this.used = unit.laneBits;
  }

  /** There must be as many codes for each lane. */
  append(codes: Uint8Array, bits: number): void {
    const { lanes, laneBits } = this.unit;
    for (let first = 0; first < codes.length; first += lanes) {
      const overflow = Math.max(this.used + bits - laneBits, 0);
      if (overflow < bits) this.put(codes, first, overflow, bits - overflow);
      if (overflow === 0) continue;
      for (let word = 0; word < unitWords(this.unit); word++) this.words.push(0);
      this.used = 0;
      this.put(codes, first, 0, overflow);
    }
  }

  /** Adds `count` bits of each lane's code, from bit `from` up, to the last unit. */
  private put(codes: Uint8Array, first: number, from: number, count: number): void {
    const { lanes, laneBits } = this.unit;
    const start = this.words.length - unitWords(this.unit);
    for (let lane = 0; lane < lanes; lane++) {
      const part = (codes[first + lane] >> from) & ((1 << count) - 1);
      const position = lane * laneBits + this.used;
      this.words[start + (position >> 5)] |= part << (position & 31);
    }
    this.used += count;
  }
}

/** Rows that take turns, unit by unit. */
export function interleavedRows(rows: readonly Uint8Array[], bits: number, unit: Unit): number[] {
  const streams = rows.map((codes) => {
    const stream = new CodeStream(unit);
    stream.append(codes, bits);
    return stream.words;
  });
  const size = unitWords(unit);
  return indices(streams[0].length / size).flatMap((index) =>
    streams.flatMap((words) => words.slice(index * size, (index + 1) * size)),
  );
}
