import type { Requantize, Rescale } from '../../ir/rescale.js';
import type { Fields } from '../kernel.js';
import { inReach, leftBits, type Rounding } from '../rounding.js';

/** The left shift before the multiply. To round once, a right shift must follow it. */
export function gainBitsOf({ shift }: Rescale, rounding: Rounding): number {
  return rounding === 'shift' ? 0 : Math.max(shift + Number(rounding === 'once'), 0);
}

/** `eq_rescaler` of runtime-c/helium/rescaler.h, which rescales (x + bias) × 2^leftShift. */
export function rescalerFields(
  rescale: Rescale,
  rounding: Rounding,
  bias = 0,
  leftShift = 0,
): Fields {
  if (rounding === 'shift') {
    return { gain: 1, bias, multiplier: 0, shift: leftBits(rescale) + leftShift, tie: 0 };
  }
  const { multiplier, shift } = inReach(rescale, rounding);
  const ownBits = gainBitsOf(rescale, rounding);
  return {
    gain: 1 << (leftShift + ownBits),
    bias: bias << (leftShift + ownBits),
    multiplier,
    shift: shift - ownBits,
    tie: Number(shift < 0),
  };
}

/** `eq_helium_range` of runtime-c/helium/range.h. */
export function rangeFields({ zeroPoint, lowest, highest }: Omit<Requantize, 'rescales'>): Fields {
  return { zero_point: zeroPoint, lowest, highest };
}
