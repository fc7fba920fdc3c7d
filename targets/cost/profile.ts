import { bytesAt, type Elf, type ElfFunction, functionAt } from '../elf.js';
import { type BlockPrice, priceBlock, type Timing } from './timing.js';
import type { BlockVisitor } from './trace.js';

export interface CallCost {
  instructions: number;
  cycles: number;
  /** The size of the functions that this call was the first to run. */
  newCodeBytes: number;
}

interface Block extends BlockPrice {
  readonly address: number;
  readonly instructions: number;
  readonly owner: ElfFunction | undefined;
  isCodeCounted: boolean;
}

const UNPRICED: BlockPrice = { bytes: 0, cycles: 0, jumpCycles: 0 };

function noCost(): CallCost {
  return { instructions: 0, cycles: 0, newCodeBytes: 0 };
}

/**
 * Follows the first run of one function through a trace, and splits its cost among the calls that it
 * makes. Its own instructions count for the call that they prepare, or after the last, for that one.
 */
export class Profile implements BlockVisitor {
  readonly calls: CallCost[] = [];
  private readonly blocks = new Map<number, Block>();
  private readonly countedFunctions = new Set<ElfFunction>();
  private readonly elf: Elf;
  private readonly root: ElfFunction;
  private readonly timing: Timing | undefined;
  private phase: 'before' | 'inside' | 'after' = 'before';
  private caller: ElfFunction | undefined;
  private previous: Block | undefined;
  private current = noCost();

  constructor(elf: Elf, root: ElfFunction, timing: Timing | undefined) {
    this.elf = elf;
    this.root = root;
    this.timing = timing;
    this.countedFunctions.add(root);
  }

  get isComplete(): boolean {
    return this.phase === 'after';
  }

  visit(address: number, instructions: number): void {
    if (this.phase === 'after') return;
    const block = this.blockAt(address, instructions);
    const { previous } = this;
    this.previous = block;
    if (!previous) return;
    if (this.phase === 'inside') {
      this.charge(previous, address);
      if (block.owner !== previous.owner) this.changeFunction(previous.owner, block.owner);
    } else if (block.owner === this.root) {
      this.phase = 'inside';
      this.caller = previous.owner;
    }
  }

  private blockAt(address: number, instructions: number): Block {
    // Halved, so that the key stays a small integer, which a Map finds fastest.
    const key = address >>> 1;
    const known = this.blocks.get(key);
    if (known?.instructions === instructions) return known;
    const { elf, timing } = this;
    const { bytes, cycles, jumpCycles } = timing
      ? priceBlock(timing, bytesAt(elf, address), instructions)
      : UNPRICED;
    const owner = functionAt(elf, address);
    const block = { address, instructions, bytes, cycles, jumpCycles, owner, isCodeCounted: false };
    this.blocks.set(key, block);
    return block;
  }

  private charge(block: Block, nextAddress: number): void {
    const { current } = this;
    current.instructions += block.instructions;
    current.cycles += block.cycles;
    if (nextAddress !== block.address + block.bytes) current.cycles += block.jumpCycles;
    if (block.isCodeCounted) return;
    block.isCodeCounted = true;
    if (block.owner && !this.countedFunctions.has(block.owner)) {
      this.countedFunctions.add(block.owner);
      current.newCodeBytes += block.owner.bytes;
    }
  }

  private changeFunction(from: ElfFunction | undefined, to: ElfFunction | undefined): void {
    if (to !== this.root && to !== this.caller) return;
    if (to === this.caller) this.phase = 'after';
    const lastCall = this.calls.at(-1);
    if (from === this.root && lastCall) {
      lastCall.instructions += this.current.instructions;
      lastCall.cycles += this.current.cycles;
    } else {
      this.calls.push(this.current);
    }
    this.current = noCost();
  }
}
