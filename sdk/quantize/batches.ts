import { elementCount } from '../../codegen/ir/tensor.js';
import { clamp, indices, largest, sum } from '../../codegen/numbers.js';
import type { FloatGraph } from '../float/graph.js';
import type { DataBatch, DataSet } from '../formats/data/data-set.js';
import type { Job } from './job.js';

const USUAL_CALIBRATION_SAMPLES = 512;
const LARGEST_BATCH = 64;
/** Of the largest tensor, for one batch and for the samples that are held at once. */
const BATCH_ELEMENTS = 2 ** 20;
const HELD_ELEMENTS = 2 ** 24;

function largestTensor({ nodes, inputs }: FloatGraph): number {
  const computed = largest(nodes.map(({ output }) => elementCount(output)));
  return Math.max(computed, sum(inputs.map(({ tensor }) => elementCount(tensor))));
}

export function batchSizeOf(graph: FloatGraph): number {
  return clamp(Math.floor(BATCH_ELEMENTS / largestTensor(graph)), 1, LARGEST_BATCH);
}

/** Up to `wanted`, but few enough that their tensors can stay in memory. */
export function heldSamples(graph: FloatGraph, wanted: number): number {
  return clamp(Math.floor(HELD_ELEMENTS / largestTensor(graph)), 1, wanted);
}

export function calibrationCount({ data, settings }: Job): number {
  return Math.min(data.count, settings.calibrationSamples ?? USUAL_CALIBRATION_SAMPLES);
}

export function positionsFrom(start: number, end: number): number[] {
  return indices(end - start).map((index) => start + index);
}

/** The first `count` samples. */
export function* batchesOf(
  data: DataSet,
  size: number,
  count = data.count,
): Generator<DataBatch & { readonly count: number }> {
  for (let start = 0; start < count; start += size) {
    const positions = positionsFrom(start, Math.min(start + size, count));
    yield { ...data.read(positions), count: positions.length };
  }
}
