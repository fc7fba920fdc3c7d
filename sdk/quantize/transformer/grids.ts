// The ways to choose the values that a tensor's channels may take.
import type { Range } from '../../../codegen/ir/tensor.js';
import { clamp, indices, largest } from '../../../codegen/numbers.js';
import type { Tape, Value } from '../../autograd/tape.js';
import type { Spread } from './observe.js';
import type { ChannelGrid } from './plan.js';

/** A channel that hardly moved in calibration still gets this share of the widest one's range. */
const LEAST_SHARE = 2 ** -10;
const LEAST_RANGE = 1e-8;

/** A symmetric range leaves its lowest code out. */
export function codeRange(bits: number, isSymmetric: boolean): Range {
  const highest = 2 ** (bits - 1) - 1;
  return { lowest: isSymmetric ? -highest : -highest - 1, highest };
}

function uniform(width: number, centre: number, step: number, range: Range): ChannelGrid {
  const [centres, steps] = [centre, step].map((value) => new Float32Array(width).fill(value));
  return { ...range, centres, steps };
}

function wholeOf({ lowest, highest, mean }: Spread): Range & Record<'width' | 'mean', number> {
  const width = mean.length - 1;
  return { width, lowest: lowest[width], highest: highest[width], mean: mean[width] };
}

function floored(ranges: Float32Array): Float32Array {
  const least = Math.max(largest(ranges) * LEAST_SHARE, LEAST_RANGE);
  return ranges.map((range) => Math.max(range, least));
}

export function symmetricGrid(spread: Spread, bits: number): ChannelGrid {
  const [{ width, lowest, highest }, range] = [wholeOf(spread), codeRange(bits, true)];
  return uniform(width, 0, largest([-lowest, highest, LEAST_RANGE]) / range.highest, range);
}

/** A symmetric step, around the code that is nearest to the mean. */
export function recentredGrid(spread: Spread, bits: number): ChannelGrid {
  const [{ width, mean }, [step]] = [wholeOf(spread), symmetricGrid(spread, bits).steps];
  return uniform(width, step * Math.round(mean / step), step, codeRange(bits, false));
}

/** It spans what was seen and zero, which has a code. */
export function zeroPointGrid(spread: Spread, bits: number): ChannelGrid {
  const [whole, range] = [wholeOf(spread), codeRange(bits, false)];
  const [lowest, highest] = [Math.min(whole.lowest, 0), Math.max(whole.highest, 0)];
  const step = Math.max(highest - lowest, LEAST_RANGE) / (2 ** bits - 1);
  return uniform(whole.width, step * (Math.round(lowest / step) - range.lowest), step, range);
}

/** From the lowest value to the highest. Zero need not have a code. */
export function spanningGrid(spread: Spread, bits: number, perChannel: boolean): ChannelGrid {
  const [{ width }, range] = [wholeOf(spread), codeRange(bits, false)];
  const entries = indices(width).map((channel) => (perChannel ? channel : width));
  const spans = Float32Array.from(entries, (at) => spread.highest[at] - spread.lowest[at]);
  const steps = floored(spans).map((span) => span / (2 ** bits - 1));
  const centres = steps.map(
    (step, channel) => spread.lowest[entries[channel]] - range.lowest * step,
  );
  return { ...range, centres, steps };
}

/** What SmoothQuant divides each channel by, and multiplies its weights by. */
export function smoothingFactors(
  peaks: Float32Array,
  weightPeaks: Float32Array,
  alpha: number,
): Float32Array {
  const ofWeights = floored(weightPeaks);
  return floored(peaks).map((peak, at) => peak ** alpha / ofWeights[at] ** (1 - alpha));
}

function peaksAround({ lowest, highest }: Spread, centres: Float32Array): Float32Array {
  return centres.map((centre, at) => Math.max(highest[at] - centre, centre - lowest[at]));
}

/** One symmetric step for the tensor whose channels are divided by `factors`. */
export function scaledGrid(
  spread: Spread,
  bits: number,
  factors: Float32Array,
  centres: Float32Array = spread.mean.slice(0, -1),
): ChannelGrid {
  const range = codeRange(bits, true);
  const peak = largest(floored(peaksAround(spread, centres)).map((it, at) => it / factors[at]));
  return { ...range, centres, steps: factors.map((it) => (it * peak) / range.highest) };
}

/** One symmetric step for the smoothed tensor. `centres` are taken away first. */
export function smoothedGrid(
  spread: Spread,
  bits: number,
  {
    weightPeaks,
    alpha,
    isCentred,
  }: { weightPeaks: Float32Array; alpha: number; isCentred: boolean },
): ChannelGrid {
  const centres = weightPeaks.map((_, at) => (isCentred ? spread.mean[at] : 0));
  const factors = smoothingFactors(peaksAround(spread, centres), weightPeaks, alpha);
  return scaledGrid(spread, bits, factors, centres);
}

function tokenScale(values: Float32Array, start: number, grid: ChannelGrid): number {
  const { centres, steps } = grid;
  let peak = 0;
  for (let at = 0; at < steps.length; at++)
    peak = Math.max(peak, Math.abs(values[start + at] - centres[at]) / steps[at]);
  return peak / grid.highest || 1;
}

/** Moves each value to its grid. Where `blocksClipped`, a value outside the range gets no gradient. */
export function snapToGrid(tape: Tape, x: Value, grid: ChannelGrid, blocksClipped = true): Value {
  const { centres, steps, lowest, highest } = grid;
  const [values, isClipped] = [new Float32Array(x.values.length), new Uint8Array(x.values.length)];
  for (let start = 0; start < values.length; start += steps.length) {
    const scale = grid.perToken ? tokenScale(x.values, start, grid) : 1;
    for (let at = 0; at < steps.length; at++) {
      const step = steps[at] * scale;
      const code = Math.floor((x.values[start + at] - centres[at]) / step + 0.5);
      const kept = clamp(code, lowest, highest);
      values[start + at] = centres[at] + kept * step;
      if (kept !== code) isClipped[start + at] = 1;
    }
  }
  return tape.custom([x], values, (gradient) => {
    for (let at = 0; blocksClipped && at < gradient.length; at++)
      if (isClipped[at]) gradient[at] = 0;
    return [gradient];
  });
}
