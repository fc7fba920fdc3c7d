import { accumulatorRange, magnitudeOf } from '../ir/accumulator.js';
import type { FilterNode } from '../ir/graph.js';
import { applyRequantize } from '../ir/rescale.js';
import type { Range } from '../ir/tensor.js';
import { INT32_MAX, sum } from '../numbers.js';
import { type Rounding, roundingOf } from './rounding.js';

/** The zero point, shifted left by this much, still leaves room for the product. */
const LONGEST_SHIFT = 23;
/** Kernels may fold the boost and a doubling into 16-bit weights. */
const LARGEST_BOOST = 7;

/**
 * One output channel with its roundings and the zero point merged into one addition:
 *
 *   sum  = bias + Σ weights × raw input codes (padding reads as the input's zero point)
 *   code = clamp((scaled + offset) >> shift)
 *
 * where offset = (zeroPoint << shift) + (1 << shift >> 1), and by the filter's rounding, scaled is
 *
 *   twice: multiplyHigh(sum, multiplier) − (signed && sum < 0)
 *   once:  ⌊(sum << boost) × multiplier / 2^31⌋
 *   shift: sum << boost
 */
export interface CollapsedChannel {
  readonly weights: Int8Array;
  readonly bias: number;
  readonly multiplier: number;
  /** From 1 to 23, or 0 where no tie needs it. */
  readonly shift: number;
  readonly offset: number;
  /** Bounds on `sum`. Twice the boosted sum fits in 32 bits. */
  readonly range: Range;
}

interface Form {
  readonly rounding: Rounding;
  /** Whether ties of negative sums must go down. Not so where the clamp hides those sums. */
  readonly signed: boolean;
  /** A left shift of all sums, with which even the largest gain ends in a right shift. */
  readonly boost: number;
}

export interface CollapsedFilter extends Range, Form {
  readonly channels: readonly CollapsedChannel[];
}

function constantChannel(code: number, depth: number): CollapsedChannel {
  const range = { lowest: 0, highest: 0 };
  return {
    weights: new Int8Array(depth),
    bias: 0,
    multiplier: 0,
    shift: 1,
    offset: 2 * code + 1,
    range,
  };
}

/** The lowest sum in `range` for which `isAbove` holds. It must hold at the top. */
function findThreshold(range: Range, isAbove: (sum: number) => boolean): number {
  let { lowest, highest } = range;
  while (lowest < highest) {
    const middle = Math.floor((lowest + highest) / 2);
    if (isAbove(middle)) highest = middle;
    else lowest = middle + 1;
  }
  return lowest;
}

function collapseChannel(
  node: FilterNode,
  channel: number,
  { rounding, signed, boost }: Form,
): CollapsedChannel | undefined {
  const weights = node.weights[channel];
  const bias = node.bias[channel] - node.inputs[0].quantization.zeroPoint * sum(weights);
  const range = accumulatorRange(node, channel);
  const codeAt = (value: number): number => applyRequantize(value, node.requantize, channel);
  const top = codeAt(range.highest);
  const steps = top - codeAt(range.lowest);
  if (steps === 0) return constantChannel(top, weights.length);

  // Nearly dead channels have huge biases and shifts. One with a single step is just a comparison.
  if (steps === 1 && range.highest - range.lowest < 2 ** (LONGEST_SHIFT - boost)) {
    const threshold = findThreshold(range, (value) => codeAt(value) === top);
    return {
      weights,
      bias: bias - threshold,
      multiplier: INT32_MAX,
      shift: LONGEST_SHIFT,
      offset: top * 2 ** LONGEST_SHIFT,
      range: { lowest: range.lowest - threshold, highest: range.highest - threshold },
    };
  }

  const { multiplier, shift: exponent } = node.requantize.rescales[channel];
  const shift = boost + Number(rounding === 'shift') - exponent;
  const isInReach = shift >= Number(signed) && shift <= LONGEST_SHIFT;
  if (!isInReach || magnitudeOf(range) >= 2 ** (30 - boost)) return undefined;
  const offset = node.requantize.zeroPoint * 2 ** shift + Math.floor(2 ** shift / 2);
  return { weights, bias, multiplier, shift, offset, range };
}

/** The least that leaves every channel a right shift, and after a multiply one of a bit or more. */
export function boostOf(node: FilterNode, rounding: Rounding): number {
  if (rounding === 'twice') return 0;
  const spare = rounding === 'once' ? 1 : -1;
  return node.requantize.rescales.reduce(
    (boost, { multiplier, shift }) => (multiplier === 0 ? boost : Math.max(boost, shift + spare)),
    0,
  );
}

/** Gives undefined where a channel's scale or bias is too extreme for the merged form. */
export function collapseFilter(node: FilterNode): CollapsedFilter | undefined {
  const { lowest, highest, zeroPoint } = node.requantize;
  const rounding = roundingOf(node);
  const form = {
    rounding,
    signed: rounding === 'twice' && lowest < zeroPoint,
    boost: boostOf(node, rounding),
  };
  if (form.boost > LARGEST_BOOST) return undefined;
  const channels = node.weights.map((_, channel) => collapseChannel(node, channel, form));
  if (!channels.every((channel) => channel !== undefined)) return undefined;
  return { ...form, channels, lowest, highest };
}
