// What the calibration samples do to each tensor. They stream through, a batch at a time.
import { EdgeqError } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import { channelCount, type Range, type Tensor } from '../../../codegen/ir/tensor.js';
import { sum } from '../../../codegen/numbers.js';
import type { ChannelSums, Visitor } from '../../float/engine.js';
import { type FloatGraph, isMovement } from '../../float/graph.js';
import { Progress } from '../../progress.js';
import { batchesOf, batchSizeOf, calibrationCount } from '../batches.js';
import { joinRanges, rangeOfValues } from '../formats.js';
import type { FormatGroup } from '../groups.js';
import type { Job } from '../job.js';

export interface TensorSums extends ChannelSums {
  /** The values in each channel. */
  readonly count: number;
}

/** By tensor id. Tensors that only move values are left out. */
export type Statistics = ReadonlyMap<number, TensorSums>;

export async function visitSamples(job: Job, graph: FloatGraph, visit: Visitor): Promise<void> {
  const count = calibrationCount(job);
  const progress = new Progress('Calibrating', count, job.onProgress);
  for (const batch of batchesOf(job.data, batchSizeOf(graph), count)) {
    job.engine.run(graph, batch.inputs, visit);
    await progress.advance(batch.count);
  }
}

function merge(first: TensorSums, second: TensorSums): TensorSums {
  const added = (key: keyof ChannelSums): Float64Array =>
    first[key].map((value, channel) => value + second[key][channel]);
  return {
    lowest: first.lowest.map((value, channel) => Math.min(value, second.lowest[channel])),
    highest: first.highest.map((value, channel) => Math.max(value, second.highest[channel])),
    sums: added('sums'),
    squares: added('squares'),
    deviations: added('deviations'),
    count: first.count + second.count,
  };
}

function checkFinite(tensor: Tensor, { squares, sums }: ChannelSums): void {
  if (Number.isFinite(sum(squares) + sum(sums))) return;
  throw new EdgeqError(
    `the float model gives infinity or NaN in "${inertText(tensor.name)}" on these samples`,
    'Check that they are scaled as in training. --mean and --std normalise them.',
  );
}

/** Deviations are measured from `centresOf`, or from zero. */
export async function observe(
  job: Job,
  graph: FloatGraph,
  centresOf?: (tensor: Tensor) => Float64Array | undefined,
): Promise<Statistics> {
  const statistics = new Map<number, TensorSums>();
  const moved = new Set(graph.nodes.filter(isMovement).map(({ output }) => output.id));
  await visitSamples(job, graph, (tensor, values) => {
    if (moved.has(tensor.id)) return;
    const channels = channelCount(tensor);
    const sums = job.engine.channelSums(values, channels, centresOf?.(tensor));
    checkFinite(tensor, sums);
    const latest = { ...sums, count: values.length / channels };
    const earlier = statistics.get(tensor.id);
    statistics.set(tensor.id, earlier ? merge(earlier, latest) : latest);
  });
  return statistics;
}

export function sumsOf(statistics: Statistics, tensors: readonly Tensor[]): TensorSums[] {
  return tensors.flatMap(({ id }) => statistics.get(id) ?? []);
}

export function observedRange(statistics: Statistics, group: FormatGroup): Range {
  const ranges = sumsOf(statistics, group.sources).map(({ lowest, highest }) =>
    joinRanges([rangeOfValues(lowest), rangeOfValues(highest)]),
  );
  return joinRanges([...ranges, rangeOfValues([0, ...group.extras])]);
}

export interface Moments {
  readonly mean: number;
  readonly standardDeviation: number;
  /** The mean distance from the centre that `observe` was given. */
  readonly deviation: number;
}

/** Of one channel, or of them all. */
export function momentsOf(tensors: readonly TensorSums[], channel?: number): Moments {
  const count = sum(tensors.map((it) => it.count * (channel === undefined ? it.sums.length : 1)));
  const meanOf = (key: keyof ChannelSums): number =>
    sum(tensors.map((it) => (channel === undefined ? sum(it[key]) : it[key][channel]))) / count;
  const mean = meanOf('sums');
  const standardDeviation = Math.sqrt(Math.max(meanOf('squares') - mean ** 2, 0));
  return { mean, standardDeviation, deviation: meanOf('deviations') };
}
