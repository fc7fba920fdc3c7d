import { calibrationCount } from '../../batches.js';
import type { Job, Method, Outcome } from '../../job.js';
import { roundFilters, walkFilters } from '../../weights/walk.js';
import { WIDTH_SETTINGS } from '../../widths.js';
import { clipActivations } from './activations.js';
import { roundAsAciq } from './weights.js';

async function run(job: Job): Promise<Outcome> {
  const { biasCorrection = true, sampleCorrection = biasCorrection } = job.settings;
  const clipped = await clipActivations(job);
  const round = roundAsAciq(job.settings);
  const plan = sampleCorrection
    ? await walkFilters(job, clipped, round, true)
    : roundFilters(job, clipped, round);
  return { plan, samplesUsed: calibrationCount(job) };
}

export const ACIQ: Method = {
  name: 'aciq',
  settings: [
    ...WIDTH_SETTINGS,
    'clipping',
    'distribution',
    'bitAllocation',
    'biasCorrection',
    'sampleCorrection',
  ],
  rescales: ['dyadic', 'pow2'],
  run,
};
