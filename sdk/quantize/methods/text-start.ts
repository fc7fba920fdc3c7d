// The methods that train a transformer to few bits start from the default method's rounding.
import { clamp } from '../../../codegen/numbers.js';
import type { Setting } from '../settings.js';
import type { TextJob } from '../transformer/job.js';
import { observeSteps } from '../transformer/observe.js';
import type { TextPlan } from '../transformer/plan.js';
import { planBy, type Scheme } from '../transformer/scheme.js';
import { isNarrow } from '../transformer/training/syllabus.js';
import { COMBINED, schemeOf, TEXT_SETTINGS } from './llmeasyquant/back-ends.js';

export const START_SETTINGS: readonly Setting[] = [...TEXT_SETTINGS, ...COMBINED.settings];

/** The more bits, the nearer the start is to the best, and the more a large rate only stirs the codes. */
export function rateFor({ settings }: TextJob, atTwoBits: number): number {
  return atTwoBits / clamp(3 ** ((settings.weightBits ?? 8) - 2), 1, 30);
}

/** The default's, with offsets between codes, where training will put them anyway. */
export function startingScheme(job: TextJob, keepsLatent = false): Scheme {
  const usual = schemeOf(COMBINED, job);
  return {
    ...usual,
    formatOf(step) {
      const format = usual.formatOf(step);
      return format.bits < 8 ? { ...format, fitsOffsets: true, keepsLatent } : format;
    },
  };
}

/** Narrow inputs get one step, which they learn, in place of one for each token. */
export function trainedScheme(job: TextJob): Scheme {
  const usual = startingScheme(job, true);
  return {
    ...usual,
    gridOf(step, spread) {
      const grid = usual.gridOf(step, spread);
      return isNarrow(grid) ? { ...grid, perToken: false } : grid;
    },
  };
}

export async function startingPlan(job: TextJob, scheme: Scheme): Promise<TextPlan> {
  return planBy(job, job.network, await observeSteps(job, job.network), scheme);
}
