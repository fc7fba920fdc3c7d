// Jin et al., "F8Net: Fixed-Point 8-bit Only Multiplication for Network Quantization" (2022).
import { clamp } from '../../../../codegen/numbers.js';
import { fixedGrid } from '../../fixed-point.js';
import { type ActivationFormat, int8Format } from '../../formats.js';

const SMALLEST_DEVIATION = 2 ** -24;

/** For an unsigned tensor, the deviation is the one before its ReLU. */
export type FractionRule = (deviation: number, isSigned: boolean) => number;

const free: FractionRule = (deviation, isSigned) =>
  Math.floor(Math.log2((isSigned ? 40 : 70) / Math.max(deviation, SMALLEST_DEVIATION)));

function from(lowest: number): FractionRule {
  return (deviation, isSigned) => clamp(free(deviation, isSigned), lowest, isSigned ? 7 : 8);
}

/** The paper keeps the point within the word, which a processor has no need to. `high` is its ablation. */
export const FRACTION_RULES = { free, word: from(0), high: from(6) } as const;

/** Unsigned codes are stored less 128. */
export function eightBitFormat(fraction: number, isSigned: boolean, unit = 1): ActivationFormat {
  if (isSigned) return fixedGrid({ bits: 8, fraction }, unit);
  return int8Format(unit * 2 ** -fraction, -128);
}
