// What each step's values span, on the calibration texts.
import { EdgeqError } from '../../../codegen/errors.js';
import { indices, largest, sum } from '../../../codegen/numbers.js';
import type { FloatEngine } from '../../float/engine.js';
import { Progress } from '../../progress.js';
import { batchOf, type Example, splitIntoBatches } from '../../transformer/batch.js';
import { infer } from '../../transformer/forward.js';
import type { Network, Step } from '../../transformer/network.js';
import type { Task } from '../../workers/task.js';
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

/** Gives a spread for each of the network's steps. */
export const OBSERVE_BATCH: Task<{ network: Network; examples: readonly Example[] }, Spread[]> = {
  name: 'observe-batch',
  run({ network, examples }, { engine, tape }) {
    const spreads: Spread[] = [];
    infer({ tape, batch: batchOf(examples) }, network, (step, values) => {
      const spread = spreadOf(engine, values, step.width);
      if (!spread.mean.every(Number.isFinite))
        throw new EdgeqError(
          `${step.name} overflows in float`,
          'Check that the model runs where it was made.',
        );
      spreads.push(spread);
    });
    return spreads;
  },
};

export async function observeSteps(
  job: TextJob,
  network: Network,
  isTracking = false,
): Promise<Observed> {
  const batches = splitIntoBatches(network, job.calibration);
  const progress = new Progress('Calibrating', batches.length, job.onProgress);
  const seen = await job.workers.run(
    OBSERVE_BATCH,
    batches.map((examples) => ({ network, examples })),
    () => progress.advance(),
  );
  const rows = batches.map(batchOf);
  const spreads = new Map<Step, Spread>();
  const peaks = new Map<Step, Float32Array>();
  network.steps.forEach((step, index) => {
    const own = seen.map((ofBatch) => ofBatch[index]);
    const peakOf = (channel: number): number =>
      largest(own.flatMap(({ lowest, highest }) => [-lowest[channel], highest[channel]]));
    peaks.set(step, Float32Array.from(indices(step.width), peakOf));
    let total = 0;
    own.forEach((spread, batch) => {
      const count = rows[batch][step.side].tokens.length;
      total += count;
      if (batch === 0) spreads.set(step, spread);
      else if (isTracking) track(own[0], spread);
      else merge(own[0], spread, count / total);
    });
  });
  return { peaks, spreads };
}
