// Ranges that leave a tensor's outliers outside.
import type { Range } from '../../../codegen/ir/tensor.js';
import { indices, sum } from '../../../codegen/numbers.js';
import type { FloatGraph } from '../../float/graph.js';
import { codeOf, formatSpanning, realOf } from '../formats.js';
import type { FormatGroup } from '../groups.js';
import type { Job } from '../job.js';
import type { ActivationFormat } from '../plan.js';
import { observedRange, type Statistics, visitSamples } from './statistics.js';

const BINS = 4096;
/** The shares of an end of the range that are tried: from all of it down to a sixteenth. */
const SHRINKAGES = indices(49).map((step) => 2 ** (-step / 12));

export interface Histogram {
  readonly range: Range;
  readonly bins: Float64Array;
}

export async function observeHistograms(
  job: Job,
  graph: FloatGraph,
  groups: readonly FormatGroup[],
  statistics: Statistics,
): Promise<Map<FormatGroup, Histogram>> {
  const histograms = new Map<FormatGroup, Histogram>();
  const bySource = new Map<number, Histogram>();
  for (const group of groups) {
    const histogram = { range: observedRange(statistics, group), bins: new Float64Array(BINS) };
    if (histogram.range.lowest === histogram.range.highest) continue;
    histograms.set(group, histogram);
    for (const { id } of group.sources) bySource.set(id, histogram);
  }
  await visitSamples(job, graph, ({ id }, values) => {
    const histogram = bySource.get(id);
    if (histogram) job.engine.addHistogram(values, histogram.range, histogram.bins);
  });
  return histograms;
}

function valueAt({ range, bins }: Histogram, position: number): number {
  return range.lowest + ((range.highest - range.lowest) * position) / bins.length;
}

/** Leaves up to `100 − percentile` percent of the values outside each end. */
export function percentileRange(histogram: Histogram, percentile: number): Range {
  const { bins } = histogram;
  const allowed = (sum(bins) * (100 - percentile)) / 100;
  const binsOutside = (inwards: Float64Array): number => {
    let passed = 0;
    return inwards.findIndex((count) => {
      passed += count;
      return passed > allowed;
    });
  };
  return {
    lowest: valueAt(histogram, binsOutside(bins)),
    highest: valueAt(histogram, bins.length - binsOutside(bins.toReversed())),
  };
}

function squaredError(histogram: Histogram, format: ActivationFormat): number {
  const { bins } = histogram;
  let total = 0;
  for (let bin = 0; bin < bins.length; bin++) {
    if (bins[bin] === 0) continue;
    const value = valueAt(histogram, bin + 0.5);
    total += bins[bin] * (realOf(codeOf(value, format), format) - value) ** 2;
  }
  return total;
}

/** Moves each end in turn to where the squared error is least. */
export function leastErrorRange(histogram: Histogram, bits: number, unit?: number): Range {
  let best = histogram.range;
  let leastError = Infinity;
  for (const end of ['highest', 'lowest', 'highest'] as const) {
    if (histogram.range[end] === 0) continue;
    for (const share of SHRINKAGES) {
      const range = { ...best, [end]: histogram.range[end] * share };
      const error = squaredError(histogram, formatSpanning(range, bits, unit));
      if (error < leastError) [best, leastError] = [range, error];
    }
  }
  return best;
}
