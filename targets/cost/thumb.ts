/** What the timing models tell apart. */
export type InstructionKind =
  | 'load'
  | 'store'
  | 'burst'
  | 'divide'
  | 'call'
  | 'loop_end'
  | 'vector_memory'
  | 'vector_arithmetic'
  | 'plain';

export interface Instruction {
  readonly kind: InstructionKind;
  readonly bytes: number;
  /** How many words a burst moves. */
  readonly words: number;
}

/** Bits from the most significant down, with x for either; the kind; a burst's words. */
type Encoding = readonly [string, InstructionKind, ((bits: number) => number)?];

function registersIn(mask: number): (bits: number) => number {
  return (bits) => [...(bits & mask).toString(2)].filter((digit) => digit === '1').length;
}

// From the Armv8-M Architecture Reference Manual's encoding tables. The first match wins.
const NARROW: readonly Encoding[] = [
  ['0100 1xxx xxxx xxxx', 'load'], // LDR (literal)
  ['0101 00xx xxxx xxxx', 'store'], // STR, STRH (register)
  ['0101 010x xxxx xxxx', 'store'], // STRB (register)
  ['0101 xxxx xxxx xxxx', 'load'], // the other register offsets
  ['011x 1xxx xxxx xxxx', 'load'], // LDR, LDRB (immediate)
  ['011x 0xxx xxxx xxxx', 'store'],
  ['100x 1xxx xxxx xxxx', 'load'], // LDRH (immediate), LDR from SP
  ['100x 0xxx xxxx xxxx', 'store'],
  ['1011 x10x xxxx xxxx', 'burst', registersIn(0x1ff)], // PUSH, POP
  ['1100 xxxx xxxx xxxx', 'burst', registersIn(0xff)], // LDM, STM
];

const WIDE: readonly Encoding[] = [
  ['1110 100x x0xx xxxx  xxxx xxxx xxxx xxxx', 'burst', registersIn(0xffff)], // LDM, STM
  ['1110 1000 x10x xxxx  xxxx xxxx xxxx xxxx', 'load'], // exclusives, table branches
  ['1110 100x x1xx xxxx  xxxx xxxx xxxx xxxx', 'burst', () => 2], // LDRD, STRD
  ['1111 100x xxx1 xxxx  xxxx xxxx xxxx xxxx', 'load'],
  ['1111 100x xxx0 xxxx  xxxx xxxx xxxx xxxx', 'store'],
  ['1111 1011 10x1 xxxx  xxxx xxxx xxxx xxxx', 'divide'], // SDIV, UDIV
  ['1111 0000 00xx 1111  1100 xxxx xxxx xxx1', 'loop_end'], // LE, LETP
  ['1111 0xxx xxxx xxxx  11x1 xxxx xxxx xxxx', 'call'], // BL
  ['111x 110x xxxx xxxx  xxxx 111x xxxx xxxx', 'vector_memory'],
  ['1110 1100 010x xxxx  xxxx xxxx xxxx xxxx', 'burst', () => 1], // VMOV of a register pair
  ['111x 1101 xx0x xxxx  xxxx xxx0 xxxx xxxx', 'burst', () => 1], // VLDR, VSTR (single)
  ['111x 1101 xx0x xxxx  xxxx xxx1 xxxx xxxx', 'burst', () => 2], // VLDR, VSTR (double)
  ['111x 110x xxxx xxxx  xxxx xxxx xxxx xxxx', 'burst', (bits) => bits & 0xff], // VLDM, VSTM
  ['111x 1111 xxxx xxxx  xxxx xxxx xxxx xxxx', 'vector_arithmetic'],
  ['111x 1110 xxxx xxxx  xxxx 111x xxxx xxxx', 'vector_arithmetic'],
];

function decoderFor(encodings: readonly Encoding[], bytes: number): (bits: number) => Instruction {
  const rules = encodings.map(([pattern, kind, words]) => {
    const digits = pattern.replaceAll(' ', '');
    const mask = Number.parseInt(digits.replaceAll('0', '1').replaceAll('x', '0'), 2);
    return { mask, value: Number.parseInt(digits.replaceAll('x', '0'), 2), kind, words };
  });
  return (bits) => {
    const rule = rules.find(({ mask, value }) => (bits & mask) >>> 0 === value);
    return { kind: rule?.kind ?? 'plain', bytes, words: rule?.words?.(bits) ?? 0 };
  };
}

const decodeNarrow = decoderFor(NARROW, 2);
const decodeWide = decoderFor(WIDE, 4);
const FIRST_WIDE_HALFWORD = 0xe800;

/** The first `count` instructions of `code`, or as many as it holds. */
export function decodeThumb(code: Buffer, count: number): Instruction[] {
  const instructions: Instruction[] = [];
  for (let at = 0; instructions.length < count && at < code.length; ) {
    const first = code.readUInt16LE(at);
    const instruction =
      first < FIRST_WIDE_HALFWORD
        ? decodeNarrow(first)
        : decodeWide(first * 0x10000 + code.readUInt16LE(at + 2));
    instructions.push(instruction);
    at += instruction.bytes;
  }
  return instructions;
}

/** How many instructions of `code` start at or before `lastOffset`. */
export function countThumb(code: Buffer, lastOffset: number): number {
  let count = 0;
  for (let at = 0; at <= lastOffset && at < code.length; count++) {
    at += code.readUInt16LE(at) < FIRST_WIDE_HALFWORD ? 2 : 4;
  }
  return count;
}
