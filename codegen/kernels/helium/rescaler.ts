import type { Requantize, Rescale } from '../../ir/rescale.js';
import type { Fields } from '../kernel.js';

/** `eq_rescaler` of runtime-c/helium/rescaler.h, which rescales (x + bias) × 2^leftShift. */
export function rescalerFields({ multiplier, shift }: Rescale, bias = 0, leftShift = 0): Fields {
  const gainBits = leftShift + Math.max(shift, 0);
  return {
    gain: 1 << gainBits,
    bias: bias << gainBits,
    multiplier,
    shift: Math.min(shift, 0),
    tie: Number(shift < 0),
  };
}

/** `eq_helium_range` of runtime-c/helium/range.h. */
export function rangeFields({ zeroPoint, lowest, highest }: Omit<Requantize, 'rescales'>): Fields {
  return { zero_point: zeroPoint, lowest, highest };
}
