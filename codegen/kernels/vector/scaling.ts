import type { Rescale } from '../../ir/rescale.js';
import { clamp } from '../../numbers.js';
import type { Fields } from '../kernel.js';
import { leftBits, type Rounding } from '../rounding.js';

/** A value to rescale: `gain × (value − centre)`, where neither side exceeds `magnitude`. */
export interface Operand {
  readonly centre: number;
  readonly gain: number;
  readonly magnitude: number;
}

/** `eq_scaling` of runtime-c/vector/scaling.h, or undefined where it could overflow. */
export function scalingFields(
  operand: Operand,
  rescale: Rescale,
  rounding: Rounding,
): Fields | undefined {
  const shift = rounding === 'shift' ? leftBits(rescale) : rescale.shift;
  const gain = operand.gain * 2 ** Math.max(shift, 0);
  if (operand.magnitude * gain >= 2 ** 30) return undefined;
  return {
    gain: rounding === 'shift' ? 31 - Math.clz32(gain) : gain,
    bias: 0 - operand.centre * gain,
    multiplier: rescale.multiplier,
    // Values this small are all gone after 31 bits.
    shift: clamp(0 - shift, 0, 31),
  };
}
