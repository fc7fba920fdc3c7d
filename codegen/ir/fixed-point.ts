// Functions in fixed point, with the roundings that TFLite's integer kernels have.
import { clamp, INT32_MAX, INT32_MIN } from '../numbers.js';
import { multiplyHigh, type Rescale, shiftRightRounding } from './rescale.js';

export const ONE_Q2 = 2 ** 29;
const ROOT_OF_HALF = 1518500250;

export function shiftLeftSaturating(value: number, bits: number): number {
  return clamp(value * 2 ** bits, INT32_MIN, INT32_MAX);
}

/** 2 / (1 + x) in Q2.29, for x in [0, 1) in Q0.31: three Newton steps. */
export function twoOverOnePlus(x: number): number {
  const halfDenominator = Math.floor((x + 2 ** 31) / 2);
  const slope = Math.round((-32 / 17) * ONE_Q2);
  let estimate = Math.round((48 / 17) * ONE_Q2) + multiplyHigh(halfDenominator, slope);
  for (let step = 0; step < 3; step++) {
    const error = ONE_Q2 - multiplyHigh(halfDenominator, estimate);
    estimate += multiplyHigh(estimate, error) * 4;
  }
  return estimate;
}

/** 1 / (1 + x), both in Q0.31. */
export function reciprocalOfOnePlus(x: number): number {
  return shiftLeftSaturating(twoOverOnePlus(x), 1);
}

/** 1 / √value for a whole number: five Newton steps in Q3.28. Up to 1, it gives 1. */
export function inverseRoot(value: number): Rescale {
  if (value <= 1) return { multiplier: INT32_MAX, shift: 0 };
  let normal = value;
  let shift = -11;
  for (; normal >= 2 ** 29; shift--) normal >>= 2;
  for (; normal < 2 ** 27; shift++) normal <<= 2;
  const half = shiftRightRounding(normal >> 1, 1);
  let estimate = 2 ** 28;
  for (let step = 0; step < 5; step++) {
    const cube = shiftLeftSaturating(multiplyHigh(multiplyHigh(estimate, estimate), estimate), 6);
    estimate = shiftLeftSaturating(
      multiplyHigh(3 * 2 ** 27, estimate) - multiplyHigh(half, cube),
      3,
    );
  }
  const multiplier = multiplyHigh(estimate, ROOT_OF_HALF);
  return shift > 0 ? { multiplier: multiplier << shift, shift: 0 } : { multiplier, shift };
}

/** ln(x) in Q5.26, for x ≥ 1 in Q12.19: a rational function of a mantissa near 2^(−1/4). */
export function logarithm(x: number): number {
  const fourthRootOfHalf = 1805811301;
  const unit = 2 ** 25;
  const firstZeros = Math.clz32(x);
  const secondZeros = Math.clz32(multiplyHigh(x, ROOT_OF_HALF)) - 1;
  const mantissa = Math.min(
    shiftLeftSaturating(multiplyHigh(shiftLeftSaturating(x, firstZeros - 1), ROOT_OF_HALF), 1),
    shiftLeftSaturating(x, secondZeros),
  );
  const exponent = Math.max(
    (12 - firstZeros) * unit + unit / 4,
    (12 - secondZeros) * unit - unit / 4,
  );

  const middle = Math.floor((mantissa + fourthRootOfHalf + 1) / 2);
  const distance = 2 * (mantissa - fourthRootOfHalf);
  const square = multiplyHigh(distance, distance);
  const numerator =
    multiplyHigh(distance, mantissa) + multiplyHigh(multiplyHigh(distance, square), 117049297);
  const factor = 1057819769 + distance + multiplyHigh(127690142, square);
  const reciprocal = reciprocalOfOnePlus(
    multiplyHigh(middle, factor) + multiplyHigh(638450708, distance),
  );
  const logOfTwo = 1488522236;
  const fraction = multiplyHigh(shiftRightRounding(numerator, 6), reciprocal);
  return shiftLeftSaturating(multiplyHigh(exponent, logOfTwo) + fraction, 1);
}
