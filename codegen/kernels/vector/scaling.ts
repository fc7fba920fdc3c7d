import type { Rescale } from '../../ir/rescale.js';
import type { Fields } from '../kernel.js';

/** A value to rescale: `gain × (value − centre)`, where neither side exceeds `magnitude`. */
export interface Operand {
  readonly centre: number;
  readonly gain: number;
  readonly magnitude: number;
}

/** `eq_scaling` of runtime-c/vector/scaling.h, or undefined where it could overflow. */
export function scalingFields(
  operand: Operand,
  { multiplier, shift }: Rescale,
): Fields | undefined {
  const gain = operand.gain * 2 ** Math.max(shift, 0);
  if (operand.magnitude * gain >= 2 ** 30) return undefined;
  return { gain, bias: 0 - operand.centre * gain, multiplier, shift: Math.max(0 - shift, 0) };
}
