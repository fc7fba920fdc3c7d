// What each step's values span, on the calibration texts.
import { EdgeqError } from '../../../codegen/errors.js';
import { largest, sum } from '../../../codegen/numbers.js';
import type { FloatEngine } from '../../float/engine.js';
import { Progress } from '../../progress.js';
import { batchOf, splitIntoBatches } from '../../transformer/batch.js';
import { infer } from '../../transformer/forward.js';
import type { Network, Step } from '../../transformer/network.js';
import type { TextJob } from './job.js';
import type { Peaks } from './plan.js';

const TRACKING_MOMENTUM = 0.9;

/** An entry for each channel, and then one for the whole tensor. */
export interface Spread {
  readonly lowest: Float32Array;
  readonly highest: Float32Array;
  readonly mean: Float32Array;
}

export interface Observed {
  readonly peaks: Peaks;
  readonly spreads: ReadonlyMap<Step, Spread>;
}

export function spreadOf(engine: FloatEngine, values: Float32Array, width: number): Spread {
  const { lowest, highest, sums } = engine.channelSums(values, width);
  const means = sums.map((total) => (total * width) / values.length);
  return {
    lowest: Float32Array.from([...lowest, lowest.reduce((a, b) => Math.min(a, b))]),
    highest: Float32Array.from([...highest, highest.reduce((a, b) => Math.max(a, b))]),
    mean: Float32Array.from([...means, sum(means) / width]),
  };
}

function blend(running: Float32Array, latest: Float32Array, share: number): void {
  running.set(running.map((value, at) => value + share * (latest[at] - value)));
}

/** Running means of each batch's extremes, which a rare value hardly moves. */
export function track(running: Spread, batch: Spread): void {
  for (const key of ['lowest', 'highest', 'mean'] as const)
    blend(running[key], batch[key], 1 - TRACKING_MOMENTUM);
}

/** `share` is the batch's part of all the values so far. */
export function merge(all: Spread, batch: Spread, share: number): void {
  all.lowest.set(all.lowest.map((value, at) => Math.min(value, batch.lowest[at])));
  all.highest.set(all.highest.map((value, at) => Math.max(value, batch.highest[at])));
  blend(all.mean, batch.mean, share);
}

export async function observeSteps(
  job: TextJob,
  network: Network,
  isTracking = false,
): Promise<Observed> {
  const [spreads, peaks, counts] = [
    new Map<Step, Spread>(),
    new Map<Step, Float32Array>(),
    new Map<Step, number>(),
  ];
  const batches = splitIntoBatches(network, job.calibration);
  const progress = new Progress('Calibrating', batches.length, job.onProgress);

  function see(step: Step, values: Float32Array): void {
    const batch = spreadOf(job.engine, values, step.width);
    if (!batch.mean.every(Number.isFinite))
      throw new EdgeqError(
        `${step.name} overflows in float`,
        'Check that the model runs where it was made.',
      );
    const earlier = peaks.get(step) ?? new Float32Array(step.width);
    peaks.set(
      step,
      earlier.map((peak, at) => largest([peak, -batch.lowest[at], batch.highest[at]])),
    );
    const [known, count] = [spreads.get(step), (counts.get(step) ?? 0) + values.length];
    counts.set(step, count);
    if (!known) spreads.set(step, batch);
    else if (isTracking) track(known, batch);
    else merge(known, batch, values.length / count);
  }

  for (const examples of batches) {
    infer({ tape: job.tape, batch: batchOf(examples) }, network, see);
    await progress.advance();
  }
  return { peaks, spreads };
}
