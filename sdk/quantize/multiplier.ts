import { EdgeqError } from '../../codegen/errors.js';
import type { Rescale } from '../../codegen/ir/rescale.js';

/** The Q31 mantissa and exponent nearest to a real multiplier, which must not be negative. */
export function quantizeMultiplier(real: number): Rescale {
  if (real === 0) return { multiplier: 0, shift: 0 };
  if (!Number.isFinite(real))
    throw new EdgeqError(
      'its scales overflow',
      'Quantize the model again with representative samples.',
    );
  let shift = Math.floor(Math.log2(real)) + 1;
  // log2 is inexact next to a power of two.
  if (real / 2 ** shift >= 1) shift += 1;
  if (real / 2 ** shift < 0.5) shift -= 1;
  let multiplier = Math.round((real / 2 ** shift) * 2 ** 31);
  if (multiplier === 2 ** 31) {
    multiplier /= 2;
    shift += 1;
  }
  return shift < -31 ? { multiplier: 0, shift: 0 } : { multiplier, shift };
}
