import { clamp, INT32_MAX } from '../numbers.js';
import type { Range } from './tensor.js';

/** Multiplication by `multiplier` × 2^(`shift` − 31). */
export interface Rescale {
  readonly multiplier: number;
  readonly shift: number;
  /** To the nearest, ties up. Otherwise it rounds twice, as TFLite Micro does. */
  readonly roundsOnce?: boolean;
}

/** How an accumulator becomes an output code. A fused activation is the range. */
export interface Requantize extends Range {
  /** One for each output channel. */
  readonly rescales: readonly Rescale[];
  readonly zeroPoint: number;
}

/** floor((a × b + nudge) / 2^31). Works in halves, since a × b can exceed 2^53. */
function upperProduct(a: number, b: number, nudge: number): number {
  const upperHalf = a * (b >> 16);
  const lowerHalf = a * (b & 0xffff) + nudge;
  return Math.floor((upperHalf + Math.floor(lowerHalf / 2 ** 16)) / 2 ** 15);
}

/** round(a × b / 2^31), ties toward +∞. */
export function multiplyHigh(a: number, b: number): number {
  return upperProduct(a, b, 2 ** 30);
}

/** Whether it is a plain shift by `shift` − 1 bits, left or right, with ties going up. */
export function isPowerOfTwo({ multiplier, roundsOnce }: Rescale): boolean {
  return roundsOnce === true && multiplier === 2 ** 30;
}

const POWERS_OF_TWO = Array.from({ length: 64 }, (_, exponent) => 2 ** exponent);

/** round(value / 2^bits), ties away from zero. */
export function shiftRightRounding(value: number, bits: number): number {
  const magnitude = Math.floor(Math.abs(value) / POWERS_OF_TWO[bits] + 0.5);
  return value < 0 ? 0 - magnitude : magnitude;
}

export function applyRescale(value: number, rescale: Rescale): number {
  const { multiplier, shift, roundsOnce } = rescale;
  if (shift >= 0) return multiplyHigh(value * POWERS_OF_TWO[shift], multiplier);
  // What the product drops lies below the half that is added, so it cannot change the result.
  if (roundsOnce) return Math.floor(upperProduct(value, multiplier, 0) * 2 ** shift + 0.5);
  return shiftRightRounding(multiplyHigh(value, multiplier), -shift);
}

export function applyRequantize(accumulator: number, stage: Requantize, channel: number): number {
  const code = applyRescale(accumulator, stage.rescales[channel]) + stage.zeroPoint;
  return clamp(code, stage.lowest, stage.highest);
}

/** For sums of up to 48 bits: the multiplier keeps only 15, and the product is rounded once. */
export function narrowMultiplier(multiplier: number): number {
  return Math.min(Math.floor(multiplier / 2 ** 16 + 0.5), 0x7fff);
}

export function applyWideRequantize(
  accumulator: number,
  stage: Requantize,
  channel: number,
): number {
  const { multiplier, shift } = stage.rescales[channel];
  const bits = BigInt(15 - shift);
  const product = BigInt(accumulator) * BigInt(narrowMultiplier(multiplier));
  const scaled = Number((product + (1n << (bits - 1n))) >> bits);
  return clamp(scaled + stage.zeroPoint, stage.lowest, stage.highest);
}

/** The sums that `applyRescale` and a zero point can take without passing 32 bits. */
export function largestSum({ shift }: Rescale): number {
  return shift < 0 ? INT32_MAX : (INT32_MAX - 2 ** 16) >> shift;
}

/** Where a 32-bit sum would have wrapped, this one saturates. */
export function applySaturatingRequantize(
  accumulator: number,
  stage: Requantize,
  channel: number,
): number {
  const limit = largestSum(stage.rescales[channel]);
  return applyRequantize(clamp(accumulator, -limit, limit), stage, channel);
}
