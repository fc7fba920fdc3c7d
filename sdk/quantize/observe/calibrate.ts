import type { FloatGraph } from '../../float/graph.js';
import { chooseFormats } from '../choose-formats.js';
import { formatSpanning } from '../formats.js';
import { findGroups, holdsScores } from '../groups.js';
import type { Job } from '../job.js';
import type { Simulation } from '../simulate.js';
import { Widths } from '../widths.js';
import { leastErrorRange, observeHistograms, percentileRange } from './histograms.js';
import { inputFormat } from './inputs.js';
import { observedRange, type Statistics } from './statistics.js';

export const CALIBRATORS = ['minmax', 'percentile', 'mse'] as const;
export type Calibrator = (typeof CALIBRATORS)[number];

/** 99.99 at 8 bits. Each bit less doubles the share that is clipped. */
function usualPercentile(bits: number): number {
  return 100 - 0.01 * 2 ** (8 - bits);
}

/** The activations' formats by each of the calibrators. */
export async function calibrate(
  job: Job,
  graph: FloatGraph,
  statistics: Statistics,
  calibrators: readonly Calibrator[],
): Promise<Simulation[]> {
  const widths = new Widths(graph, job.settings);
  const groups = findGroups(graph);
  const clipped = groups.filter((it) => !holdsScores(it) && widths.activationBits(it) <= 8);
  const needsHistograms = calibrators.some((calibrator) => calibrator !== 'minmax');
  const histograms = needsHistograms
    ? await observeHistograms(job, graph, clipped, statistics)
    : undefined;
  return calibrators.map((calibrator) => {
    const activations = chooseFormats(groups, job.rescale, (group, unit) => {
      const bits = widths.activationBits(group);
      const whole = observedRange(statistics, group);
      if (group.isInput) return inputFormat(job, group, whole, bits, unit);
      const histogram = histograms?.get(group);
      if (!histogram || calibrator === 'minmax') return formatSpanning(whole, bits, unit);
      const range =
        calibrator === 'mse'
          ? leastErrorRange(histogram, bits, unit)
          : percentileRange(histogram, job.settings.percentile ?? usualPercentile(bits));
      return formatSpanning(range, bits, unit);
    });
    return { graph, activations };
  });
}
