// The structs of runtime-c/armv6m/scale.h.

import { accumulatorRange } from '../../ir/accumulator.js';
import type { FilterNode } from '../../ir/graph.js';
import { applyRequantize, type Requantize } from '../../ir/rescale.js';
import type { Range } from '../../ir/tensor.js';
import { INT32_MAX } from '../../numbers.js';
import { foldedBias } from '../fields.js';
import type { Fields } from '../kernel.js';
import { inReach, leftBits, type Rounding, roundingOf } from '../rounding.js';

const FRACTION_BITS = 24;
const ONE = 2 ** FRACTION_BITS;

export interface Scale {
  /** The lowest sum that does not clamp. The kernel's sums must have it taken off. */
  readonly firstSum: number;
  /** `eq_scale`. */
  readonly words: readonly number[];
}

export interface ScaledChannel {
  readonly weights: Int8Array;
  /** For raw codes, less the scale's first sum. */
  readonly bias: number;
  readonly scale: readonly number[];
}

/** The lowest sum in `range` that passes a test which higher sums pass too, or one past the range. */
function firstPassing(range: Range, passes: (sum: number) => boolean): number {
  let low = range.lowest;
  let high = range.highest + 1;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The estimate of a power of two, which is exact, for `span` sums from `first` on. */
function fitShift(
  stage: Requantize,
  channel: number,
  first: number,
  span: number,
): { offset: number; left: number } | undefined {
  const left = FRACTION_BITS + leftBits(stage.rescales[channel]);
  if (left >= 0) return { offset: (first << left) + (stage.zeroPoint + 0.5) * ONE, left };
  if (span > ONE) return undefined;
  // These sums span less than one step, so it is enough to know where the code changes.
  const sums = { lowest: first, highest: first + span - 1 };
  const top = applyRequantize(sums.highest, stage, channel);
  const step = firstPassing(sums, (sum) => applyRequantize(sum, stage, channel) === top);
  return { offset: top * ONE - (step - first), left: 0 };
}

/** Gives undefined for a gain of 128 or more, and for sums that spread over half of 32 bits. */
export function fitScale(
  stage: Requantize,
  channel: number,
  sums: Range,
  rounding: Rounding,
): Scale | undefined {
  const { multiplier, shift } = inReach(stage.rescales[channel], rounding);
  const slopeShift = 31 - FRACTION_BITS - shift;
  if (slopeShift < 0 || sums.highest - sums.lowest >= INT32_MAX) return undefined;
  const codeAt = (sum: number): number => applyRequantize(sum, stage, channel);
  const firstSum = firstPassing(sums, (sum) => codeAt(sum) > stage.lowest);
  const span = Math.max(firstPassing(sums, (sum) => codeAt(sum) === stage.highest) - firstSum, 0);
  if (rounding === 'shift') {
    const fit = fitShift(stage, channel, firstSum, span);
    return fit && { firstSum, words: [span, fit.offset, 0, fit.left, firstSum] };
  }

  // Rounding twice is rounding once after a nudge away from zero.
  const nudge = rounding === 'twice' && shift < 0 ? ONE * 2 ** (shift - 1) : 0;
  const slope = multiplier / 2 ** slopeShift;
  const drift = (slope % 1) * span;
  const start = firstSum * slope + (stage.zeroPoint + 0.5) * ONE + nudge;
  // The 1 and the 3 cover this floating-point arithmetic and its rounding up.
  const offset = Math.ceil(start + drift) + 1;
  const error = Math.ceil(drift + (firstSum < 0 ? 2 * nudge : 0)) + 3;
  const doubt = Math.min(error, ONE - 1) * 256 + slopeShift;
  return { firstSum, words: [span, offset, doubt, multiplier, firstSum] };
}

export function scaleChannels(node: FilterNode): ScaledChannel[] | undefined {
  const bias = foldedBias(node);
  const rounding = roundingOf(node);
  const channels = node.weights.map((weights, channel) => {
    const scale = fitScale(node.requantize, channel, accumulatorRange(node, channel), rounding);
    return scale && { weights, bias: bias[channel] - scale.firstSum, scale: scale.words };
  });
  return channels.every((channel) => channel !== undefined) ? channels : undefined;
}

/** `eq_codes`. */
export function codesFields({ lowest, highest, zeroPoint }: Requantize): Fields {
  return { lowest, highest, zero_point: zeroPoint };
}
