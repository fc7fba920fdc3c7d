import { type Range, TYPE_RANGES } from '../../../codegen/ir/tensor.js';
import { batchesOf, batchSizeOf, calibrationCount } from '../batches.js';
import { formatSpanning, int8Format } from '../formats.js';
import type { FormatGroup } from '../groups.js';
import type { Job } from '../job.js';
import { latticeStep } from '../lattice.js';
import type { ActivationFormat } from '../plan.js';

const STEPS = 255;

function* inputValues(job: Job, input: number): Generator<number> {
  for (const batch of batchesOf(job.data, batchSizeOf(job.graph), calibrationCount(job)))
    yield* new Set(batch.inputs[input]);
}

/** Samples that were stored as 8-bit numbers, such as pixels, keep every one of their values. */
function losslessFormat(job: Job, group: FormatGroup, range: Range): ActivationFormat | undefined {
  const input = job.graph.inputs.findIndex(({ tensor }) => tensor.id === group.sources[0].id);
  const step = latticeStep(inputValues(job, input), STEPS);
  if (step === undefined) return undefined;
  const steps = Math.round((range.highest - range.lowest) / step);
  if (steps > STEPS) return undefined;
  const scale = step / Math.floor(STEPS / steps);
  const spare = range.lowest < 0 ? STEPS - Math.round((range.highest - range.lowest) / scale) : 0;
  const zeroPoint = TYPE_RANGES.int8.lowest + Math.round(-range.lowest / scale) + (spare >> 1);
  return int8Format(Math.fround(scale), zeroPoint);
}

/** An input is never clipped: the firmware's author should be able to give what the samples hold. */
export function inputFormat(
  job: Job,
  group: FormatGroup,
  range: Range,
  bits: number,
  unit?: number,
): ActivationFormat {
  const isFree = bits === 8 && unit === undefined && group.sources.length === 1;
  const lossless = isFree ? losslessFormat(job, group, range) : undefined;
  return lossless ?? formatSpanning(range, bits, unit);
}
