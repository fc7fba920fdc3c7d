// How much the loss can rise within a small distance of the quantized weights.
import type { WeightProbe } from './recipe.js';

const RADIUS = 0.05;
const ASCENTS = 5;

export function withLength(vector: Float32Array, length: number): Float32Array {
  let squares = 0;
  for (let at = 0; at < vector.length; at++) squares += vector[at] * vector[at];
  const [own, result] = [Math.sqrt(squares), new Float32Array(vector.length)];
  for (let at = 0; own > 0 && at < vector.length; at++) result[at] = (vector[at] * length) / own;
  return result;
}

/** Each ascent is as long as the radius, and is then drawn back onto the sphere. */
export function sharpnessOf(
  lossAt: (probe: WeightProbe) => number,
  start: Float32Array,
  radius: number,
  ascents = ASCENTS,
): number {
  const centre = lossAt({});
  let offsets = start;
  for (let ascent = 0; ascent < ascents; ascent++) {
    const gradient = new Float32Array(start.length);
    lossAt({ offsets, gradient });
    const previous = offsets;
    const moved = withLength(gradient, radius).map((value, index) => value + previous[index]);
    offsets = withLength(moved, radius);
  }
  return lossAt({ offsets }) - centre;
}

export function sharpnessFindings(
  lossAt: (probe: WeightProbe) => number,
  weightCount: number,
): { sharpness: number } {
  return { sharpness: sharpnessOf(lossAt, new Float32Array(weightCount), RADIUS) };
}
