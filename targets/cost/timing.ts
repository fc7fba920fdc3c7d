import { sum } from '../../codegen/numbers.js';
import { decodeThumb, type Instruction, type InstructionKind } from './thumb.js';

/** A core's published instruction timings, for memory without wait states. */
export interface Timing {
  /** Extra cycles to refill the pipeline after a jump. */
  readonly refill: number;
  cycles(instruction: Instruction, after: InstructionKind): number;
}

// A division takes 2 to 12 cycles, by its operands.
const TYPICAL_DIVIDE_CYCLES = 7;

const CORTEX_M0PLUS: Timing = {
  refill: 1,
  cycles({ kind, words }) {
    if (kind === 'burst') return 1 + words;
    return kind === 'load' || kind === 'store' || kind === 'call' ? 2 : 1;
  },
};

const CORTEX_M4: Timing = {
  refill: 2,
  cycles({ kind, words }, after) {
    if (kind === 'burst') return 1 + words;
    if (kind === 'divide') return TYPICAL_DIVIDE_CYCLES;
    // Neighbouring loads are pipelined, and the write buffer hides a store's second cycle.
    return kind === 'load' && after !== 'load' ? 2 : 1;
  },
};

const CORTEX_M55: Timing = {
  refill: 1,
  cycles({ kind, words }, after) {
    // The data bus is 64 bits wide.
    if (kind === 'burst') return Math.ceil(words / 2);
    if (kind === 'divide') return TYPICAL_DIVIDE_CYCLES;
    if (kind === 'loop_end') return 0;
    // A vector takes two cycles, the second of which overlaps with work in another unit.
    const isVector = kind === 'vector_memory' || kind === 'vector_arithmetic';
    return isVector && after === kind ? 2 : 1;
  },
};

/** By target name. */
export const TIMINGS: Readonly<Record<string, Timing | undefined>> = {
  'cortex-m0plus': CORTEX_M0PLUS,
  'cortex-m4': CORTEX_M4,
  'cortex-m55': CORTEX_M55,
};

export interface BlockPrice {
  readonly bytes: number;
  readonly cycles: number;
  /** Paid as well when the next block does not follow this one in memory. */
  readonly jumpCycles: number;
}

/** Prices `count` instructions that run one after another from the start of `code`. */
export function priceBlock(timing: Timing, code: Buffer, count: number): BlockPrice {
  const instructions = decodeThumb(code, count);
  const costs = instructions.map((instruction, index) =>
    timing.cycles(instruction, instructions[index - 1]?.kind ?? 'plain'),
  );
  return {
    bytes: sum(instructions.map((instruction) => instruction.bytes)),
    cycles: sum(costs),
    // A low-overhead loop goes round without a refill.
    jumpCycles: instructions.at(-1)?.kind === 'loop_end' ? 0 : timing.refill,
  };
}
