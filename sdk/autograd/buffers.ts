import { roundUp } from '../../codegen/numbers.js';
import type { Workspace } from '../float/run/workspace.js';

/** Rounds after which arrays of an unused length are let go, as when the batch size has changed. */
const IDLE_ROUNDS = 16;

interface Shelf {
  /** The most recently used, which the cache may still hold, come last. */
  readonly spare: Float32Array[];
  lastRound: number;
}

/** Batches of text differ a little in length, and should still share their blocks. */
function blockLengthFor(length: number): number {
  return roundUp(length, 2 ** Math.max(Math.floor(Math.log2(length)) - 1, 0));
}

/** Arrays with a count of their holders. A round like the one before it allocates none. */
export class Buffers {
  private readonly workspace: Workspace;
  private readonly shelves = new Map<number, Shelf>();
  private readonly holders = new Map<Float32Array, number>();
  /** The block of a shelf that each held array is the start of. */
  private readonly blocks = new Map<Float32Array, Float32Array>();
  private round = 0;

  constructor(workspace: Workspace) {
    this.workspace = workspace;
  }

  /** Stale values, with one holder. */
  take(length: number): Float32Array {
    const size = blockLengthFor(length);
    const shelf = this.shelves.get(size) ?? { spare: [], lastRound: 0 };
    this.shelves.set(size, shelf);
    shelf.lastRound = this.round;
    const block = shelf.spare.pop() ?? this.workspace.allocateAligned(size);
    const values = block.subarray(0, length);
    this.blocks.set(values, block);
    this.holders.set(values, 1);
    return values;
  }

  /** Zero for an array from elsewhere. */
  holderCount(values: Float32Array): number {
    return this.holders.get(values) ?? 0;
  }

  /** Gives the array with one more holder, or a copy if it is from elsewhere. */
  hold(values: Float32Array): Float32Array {
    const count = this.holderCount(values);
    if (count > 0) {
      this.holders.set(values, count + 1);
      return values;
    }
    const copy = this.take(values.length);
    copy.set(values);
    return copy;
  }

  release(values: Float32Array): void {
    const count = this.holderCount(values);
    if (count > 1) this.holders.set(values, count - 1);
    else this.shelve(values);
  }

  /** Takes every array back. */
  endRound(): void {
    for (const values of this.holders.keys()) this.shelve(values);
    this.round++;
    for (const [length, { lastRound }] of this.shelves) {
      if (this.round - lastRound > IDLE_ROUNDS) this.shelves.delete(length);
    }
  }

  private shelve(values: Float32Array): void {
    const block = this.blocks.get(values);
    if (block) this.shelves.get(block.length)?.spare.push(block);
    this.blocks.delete(values);
    this.holders.delete(values);
  }
}
