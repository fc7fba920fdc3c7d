const TOLERANCE = 0.002;

/**
 * The step, if all the values are whole multiples of one and span at most `mostSteps` of it, zero
 * included. Pixels are so, and weights that were quantized before: their own step loses nothing.
 */
export function latticeStep(values: Iterable<number>, mostSteps: number): number | undefined {
  const distinct = new Set([0]);
  for (const value of values) {
    if (distinct.add(value).size > mostSteps + 1) return undefined;
  }
  const sorted = Float64Array.from(distinct).sort();
  const span = sorted[sorted.length - 1] - sorted[0];
  const smallestGap = Math.min(...sorted.subarray(1).map((value, index) => value - sorted[index]));
  // Among few values, no two need be neighbours.
  for (let parts = 1; span > 0 && (parts * span) / smallestGap < mostSteps + 0.5; parts++) {
    const step = span / Math.round((parts * span) / smallestGap);
    const isOn = (value: number): boolean =>
      Math.abs(value / step - Math.round(value / step)) < TOLERANCE;
    if (sorted.every(isOn)) return step;
  }
  return undefined;
}
