// Prato, Charlaix and Rezagholizadeh, "Fully Quantized Transformer for Machine Translation" (2020).
import type { Network } from '../../../transformer/network.js';
import { spanningGrid } from '../../transformer/grids.js';
import type { TextJob, TextMethod, TextOutcome } from '../../transformer/job.js';
import { observeSteps } from '../../transformer/observe.js';
import { planBy, type Scheme } from '../../transformer/scheme.js';
import { LOOP_SETTINGS } from '../../transformer/training/train.js';
import { TextWidths } from '../../transformer/widths.js';
import { TEXT_SETTINGS } from '../llmeasyquant/back-ends.js';
import { trainUnder } from './learner.js';
import { placeQuantizers } from './placement.js';
import { pruneUnits } from './prune.js';

function schemeOf({ settings }: TextJob, network: Network): Scheme {
  const [{ buckets = true, activationBits = 8 }, widths] = [
    settings,
    new TextWidths(network, settings),
  ];
  return {
    softmaxBits: activationBits,
    gridOf(step, spread) {
      const [source] = step.inputs;
      const followsRelu = source.op === 'activate' && source.kind === 'relu';
      return spanningGrid(spread, widths.activationBits(step), buckets && !followsRelu);
    },
    formatOf: (step) => ({
      bits: widths.weightBits(step),
      groupSize: widths.groupSize(),
      hasZeroPoints: true,
    }),
  };
}

async function run(job: TextJob): Promise<TextOutcome> {
  const { pruning, epochs = 0, weightBits = 8 } = job.settings;
  // Running means of small batches' extremes clip more than an untrained model can bear.
  const { tracking = epochs > 0 } = job.settings;
  const pruned =
    pruning && pruneUnits(job.network, (await observeSteps(job, job.network)).peaks, pruning);
  if (pruned?.prunedShare === 0) job.onWarning?.('the model has no ReLU units to prune');
  const placed = placeQuantizers(pruned?.network ?? job.network, weightBits);
  const observed = await observeSteps(job, placed, tracking);
  const untrained = {
    network: placed,
    observed,
    samplesUsed: job.calibration.length,
    findings: {},
  };
  const result = epochs > 0 ? await trainUnder(job, untrained, schemeOf(job, placed)) : untrained;
  return {
    plan: await planBy(job, result.network, result.observed, schemeOf(job, result.network)),
    samplesUsed: result.samplesUsed,
    findings: { ...result.findings, ...(pruned && { prunedShare: pruned.prunedShare }) },
  };
}

export const FULLYQT: TextMethod = {
  name: 'fullyqt',
  settings: [
    ...TEXT_SETTINGS,
    ...(['buckets', 'tracking', 'pruning', 'gradientClipping'] as const),
    ...LOOP_SETTINGS,
  ],
  rescales: ['dyadic'],
  run,
};
