// What follows when the search's formats lose too much on other samples.
import { sum } from '../../../../codegen/numbers.js';
import type { FixedFormat } from '../../fixed-point.js';
import type { Knob } from './knobs.js';
import { formatFor, MOST_BITS, refined } from './rules.js';

/** A bit halves the step, and so quarters the noise. */
const LEFT_BY_A_BIT = 1 / 4;
/** Each confirmation builds and runs the model, so a round aims a little past its mark. */
const AIM = 0.85;
/** The loss grows faster than the noise once it is large, so no round trusts it further than this. */
const LEAST_SHARE = 0.3;

export interface Found {
  readonly choices: Map<Knob, FixedFormat>;
  /** The noise that each choice adds to the margins. The loss grows with their sum. */
  readonly noises: Map<Knob, number>;
}

function widened(knob: Knob, format: FixedFormat): FixedFormat {
  // A finer step is no help to a tensor that loses by being clipped.
  const isClipped = format.fraction > formatFor(knob.peak, format.bits).fraction;
  return isClipped ? { ...format, bits: format.bits + 1 } : refined(format, 1);
}

/**
 * Adds the bits that take away the most noise for their memory, until about `share` of it is left.
 * Gives false if no tensor can take one.
 */
export function widen({ choices, noises }: Found, share: number): boolean {
  const noiseOf = (knob: Knob): number => noises.get(knob) ?? 0;
  const worthOf = (knob: Knob): number => noiseOf(knob) / knob.elements;
  const below = (most: number): [Knob, FixedFormat][] =>
    [...choices].filter(([knob, { bits }]) => knob.pinnedBits === undefined && bits < most);
  // More than 8 bits takes slow kernels, so they come last.
  const isPastBytes = below(8).length === 0;
  const mostBits = isPastBytes ? MOST_BITS : 8;
  if (below(mostBits).length === 0) return false;
  const goal = sum([...noises.values()]) * Math.max(share * AIM, LEAST_SHARE);
  do {
    const [knob, format] = below(mostBits).reduce((best, next) =>
      worthOf(next[0]) > worthOf(best[0]) ? next : best,
    );
    choices.set(knob, widened(knob, format));
    noises.set(knob, noiseOf(knob) * LEFT_BY_A_BIT);
  } while (sum([...noises.values()]) > goal && below(mostBits).length > 0);
  return true;
}
