// How the rescales of one node round, which decides the code that its kernel gets.
import { type Node, rescalesOf } from '../ir/graph.js';
import { isPowerOfTwo, type Rescale } from '../ir/rescale.js';

/** `shift` is `once` where every rescale is a power of two or zero, so that nothing is multiplied. */
export type Rounding = 'twice' | 'once' | 'shift';

/** Of runtime-c/portable/rounding.h. */
const C_NAMES: Readonly<Record<Rounding, string>> = {
  twice: 'EQ_ROUND_TWICE',
  once: 'EQ_ROUND_ONCE',
  shift: 'EQ_SHIFT_ONLY',
};

/** A rounding shift to the right by this much turns any 32-bit value into 0. */
export const VANISHING_BITS = 32;

export function roundingOf(node: Node): Rounding {
  const rescales = rescalesOf(node);
  const decisive = rescales.find(({ multiplier }) => multiplier !== 0) ?? rescales.at(0);
  if (!decisive?.roundsOnce) return 'twice';
  const isShift = (rescale: Rescale): boolean => isPowerOfTwo(rescale) || rescale.multiplier === 0;
  return rescales.every(isShift) ? 'shift' : 'once';
}

export function roundingTemplate(rounding: Rounding): { readonly EQT_ROUNDING: string } {
  return { EQT_ROUNDING: C_NAMES[rounding] };
}

/** How far a power of two moves a value to the left. It is negative for a right shift. */
export function leftBits({ multiplier, shift }: Rescale, vanishing = VANISHING_BITS): number {
  return multiplier === 0 ? -vanishing : Math.max(shift - 1, -vanishing);
}

/** An equal rescale whose shift is within the reach of the C for this rounding. */
export function inReach(rescale: Rescale, rounding: Rounding, vanishing = VANISHING_BITS): Rescale {
  const shift =
    rounding === 'shift' ? leftBits(rescale, vanishing) + 1 : Math.max(rescale.shift, -vanishing);
  return { ...rescale, shift };
}
