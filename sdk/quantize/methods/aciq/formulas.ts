// Banner, Nahshan and Soudry, "Post training 4-bit quantization of convolutional networks for
// rapid-deployment" (2019).
import { clamp, sum } from '../../../../codegen/numbers.js';
import { errorFunction } from '../../real-functions.js';

export type Distribution = 'laplace' | 'gaussian';

const WIDEST = 8;

/** The expected squared error of clipping at ±`clip` and rounding to `bits`, for a spread of 1. */
export function expectedError(distribution: Distribution, clip: number, bits: number): number {
  const rounding = clip ** 2 / (3 * 4 ** bits);
  if (distribution === 'laplace') return 2 * Math.exp(-clip) + rounding;
  const outside = 1 - errorFunction(clip / Math.SQRT2);
  const edge = clip * Math.sqrt(2 / Math.PI) * Math.exp(-(clip ** 2) / 2);
  return (clip ** 2 + 1) * outside - edge + rounding;
}

/** In mean absolute deviations for Laplace data, and in standard deviations for Gaussian. */
export function optimalClip(distribution: Distribution, bits: number): number {
  let [low, high] = [0, 24];
  while (high - low > 1e-7) {
    const [left, right] = [(2 * low + high) / 3, (low + 2 * high) / 3];
    if (expectedError(distribution, left, bits) < expectedError(distribution, right, bits))
      high = right;
    else low = left;
  }
  return low;
}

/** Shares `bins` among the channels by their ranges to the power 2/3. */
export function bitsForQuota(ranges: readonly number[], bins: number): number[] {
  const total = sum(ranges.map((range) => range ** (2 / 3)));
  return ranges.map((range) => {
    const share = total > 0 ? range ** (2 / 3) / total : 1 / ranges.length;
    return clamp(Math.round(Math.log2(bins * share)), 1, WIDEST);
  });
}

/** The paper's quota, lowered until rounding no longer lifts the mean above `meanBits`. */
export function allocateBits(ranges: readonly number[], meanBits: number): number[] {
  for (let bins = ranges.length * 2 ** meanBits; ; bins *= 0.98) {
    const bits = bitsForQuota(ranges, bins);
    if (sum(bits) <= meanBits * ranges.length) return bits;
  }
}

/** gain × rounded + offset has the mean and the spread of `exact`. */
export function restoringLine(
  exact: ArrayLike<number>,
  rounded: ArrayLike<number>,
): { gain: number; offset: number } {
  const [first, second] = [exact, rounded].map((row) => {
    const values = Array.from(row);
    const mean = sum(values) / values.length;
    return { mean, spread: Math.sqrt(sum(values.map((value) => (value - mean) ** 2))) };
  });
  const gain = second.spread > 0 ? first.spread / second.spread : 1;
  return { gain, offset: first.mean - gain * second.mean };
}
