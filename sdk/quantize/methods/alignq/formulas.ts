// Chen, Yang and Chen, "AlignQ: Alignment Quantization with ADMM-based Correlation Preservation" (2022).
import { indices } from '../../../../codegen/numbers.js';
import { errorFunction, realLogistic } from '../../real-functions.js';

/** 2F(x) − 1, for the standard Gaussian. */
export function aligned(x: number): number {
  return errorFunction(x / Math.SQRT2);
}

export function alignedSlope(x: number): number {
  return Math.sqrt(2 / Math.PI) * Math.exp(-(x * x) / 2);
}

function unaligned(z: number): number {
  let [low, high] = [-8, 8];
  while (high - low > 1e-9) {
    const middle = (low + high) / 2;
    if (aligned(middle) < z) low = middle;
    else high = middle;
  }
  return low;
}

/** A code stands for itself over `half`. The paper's top level is left out where it would cost a bit. */
export function codesFor(
  bits: number,
  isRectified: boolean,
): { lowest: number; highest: number; half: number } {
  const half = 2 ** (bits - 1);
  return isRectified
    ? { lowest: 0, highest: half, half }
    : { lowest: -half, highest: half - 1, half };
}

/** Where the code steps up, in standard deviations. */
export function thresholdsFor(bits: number, isRectified: boolean): number[] {
  const { lowest, highest, half } = codesFor(bits, isRectified);
  return indices(highest - lowest).map((step) => unaligned((lowest + step + 0.5) / half));
}

/** The paper's smooth stand-in for the gradient of rounding. */
export function roundingSlope(rounded: number, bits: number): number {
  const position = (rounded + 0.5) * (2 ** bits - 1);
  const logistic = realLogistic(2 * (position - Math.floor(position)));
  return logistic * (1 - logistic);
}

/** The variables of the ADMM, each [samples][samples]. */
export interface Admm {
  readonly standIn: Float32Array;
  readonly multipliers: Float32Array;
}

/** Gives the gradient that reaches the change in correlations, and then updates both variables. */
export function admmStep(change: Float32Array, admm: Admm, mu: number, rho: number): Float32Array {
  const { standIn, multipliers } = admm;
  const gradient = change.map((it, index) => multipliers[index] + rho * (it - standIn[index]));
  const target = change.map((it, index) => it + multipliers[index] / rho);
  const length = Math.sqrt(target.reduce((total, it) => total + it * it, 0));
  const kept = length > mu / rho ? 1 - mu / (rho * length) : 0;
  standIn.set(target.map((it) => kept * it));
  multipliers.set(multipliers.map((it, index) => it + rho * (change[index] - standIn[index])));
  return gradient;
}
