// The grids that activations are rounded to.
import { type Range, TYPE_RANGES } from '../../codegen/ir/tensor.js';
import { clamp } from '../../codegen/numbers.js';
import type { Grid } from '../float/engine.js';

/** The range lies within the type's. A fused ReLU narrows it further when the plan is lowered. */
export interface ActivationFormat extends Grid {
  readonly type: 'int8' | 'int16';
}

/** A tensor that never moves in the samples still needs a scale that others can divide by. */
const SMALLEST_SPAN = 2 ** -20;
/** Scales are kept as float32, and so are their products only to this share. */
const SCALE_TOLERANCE = 1e-6;

export function int8Format(scale: number, zeroPoint: number): ActivationFormat {
  return { type: 'int8', scale, zeroPoint, ...TYPE_RANGES.int8 };
}

/** For values that are `scale` times the integers in a range that fits int8. */
export function formatOfCodes(scale: number, { lowest, highest }: Range): ActivationFormat {
  return { type: 'int8', scale, zeroPoint: 0, lowest, highest };
}

export function rangeOfValues(values: Iterable<number>): Range {
  let [lowest, highest] = [Infinity, -Infinity];
  for (const value of values) {
    lowest = Math.min(lowest, value);
    highest = Math.max(highest, value);
  }
  return { lowest, highest };
}

export function joinRanges(ranges: readonly Range[]): Range {
  return rangeOfValues(ranges.flatMap(({ lowest, highest }) => [lowest, highest]));
}

/** The least `unit` × 2^k that is not below `scale`. */
export function powerAbove(scale: number, unit = 1): number {
  return unit * 2 ** Math.ceil(Math.log2(scale / unit) - SCALE_TOLERANCE);
}

export function isPowerOf(scale: number, unit: number): boolean {
  return Math.abs(powerAbove(scale, unit) / scale - 1) < 2 * SCALE_TOLERANCE;
}

/**
 * The finest grid of `bits` that spans `range` and holds zero. With a `unit`, its scale is that
 * times a power of two. Past 8 bits the zero point is 0, as the 16-bit kernels expect.
 */
export function formatSpanning(range: Range, bits: number, unit?: number): ActivationFormat {
  const [below, above] = [Math.max(-range.lowest, 0), Math.max(range.highest, 0)];
  const allowed = (span: number, steps: number): number => {
    const scale = Math.max(span, SMALLEST_SPAN) / steps;
    return unit === undefined ? Math.fround(scale) : powerAbove(scale, unit);
  };
  if (bits > 8) {
    const highest = 2 ** (below > 0 ? bits - 1 : Math.min(bits, 15)) - 1;
    const scale = allowed(Math.max(below, above), highest);
    return { type: 'int16', scale, zeroPoint: 0, lowest: below > 0 ? -highest - 1 : 0, highest };
  }
  const steps = 2 ** bits - 1;
  const lowest = -(2 ** (bits - 1));
  const zeroPoint = lowest + Math.round((steps * below) / Math.max(below + above, SMALLEST_SPAN));
  const scale = allowed(below + above, steps);
  return { type: 'int8', scale, zeroPoint, lowest, highest: lowest + steps };
}

export function codeOf(real: number, format: ActivationFormat): number {
  return clamp(Math.round(real / format.scale) + format.zeroPoint, format.lowest, format.highest);
}

export function realOf(code: number, { scale, zeroPoint }: ActivationFormat): number {
  return scale * (code - zeroPoint);
}

export function realRangeOf(format: ActivationFormat): Range {
  return { lowest: realOf(format.lowest, format), highest: realOf(format.highest, format) };
}

export function bitsOf({ lowest, highest }: Range): number {
  return Math.ceil(Math.log2(highest - lowest + 1));
}
