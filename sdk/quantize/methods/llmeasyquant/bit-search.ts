// LLMEasyQuant's search for each matrix's width: the least loss + λ × size, one matrix at a time.
import { matrixBytes } from '../../../../codegen/ir/code-matrix.js';
import { clamp, indices, sum } from '../../../../codegen/numbers.js';
import { Progress } from '../../../progress.js';
import { type Batch, batchOf, countWithin, splitIntoBatches } from '../../../transformer/batch.js';
import { infer, resultOf } from '../../../transformer/forward.js';
import { productsPerToken, projectionsOf, scoresOf } from '../../../transformer/network.js';
import { rowDivergence } from '../../../transformer/scores.js';
import { inSharedMemory } from '../../../workers/shared-memory.js';
import type { Task } from '../../../workers/task.js';
import type { TextJob, TextMethod, TextOutcome } from '../../transformer/job.js';
import { observeSteps } from '../../transformer/observe.js';
import type { TextPlan } from '../../transformer/plan.js';
import { mixPlans, planBy, simulationOf } from '../../transformer/scheme.js';
import { TextWidths } from '../../transformer/widths.js';
import { COMBINED, schemeOf } from './back-ends.js';

const WIDTHS = [8, 4, 3, 2];
/** In nats, for the whole size at 8 bits. */
const USUAL_PENALTY = 0.5;
/** What one trial may take, and the tokens that this comes to. */
const TRIAL_PRODUCTS = 2e10;
const TRIAL_TOKENS = { fewest: 256, most: 2048 };

/** Starts from each layer's first choice, and stops after a sweep that improves nothing. */
export async function descend(
  layers: number,
  choices: number,
  objectivesOf: (trials: readonly (readonly number[])[]) => Promise<number[]>,
): Promise<{ chosen: readonly number[]; sweeps: number }> {
  let chosen: readonly number[] = new Array<number>(layers).fill(0);
  let [best, sweeps] = [(await objectivesOf([chosen]))[0], 0];
  for (let before = Infinity; best < before; sweeps++) {
    before = best;
    for (let layer = 0; layer < layers; layer++) {
      const others = indices(choices).filter((choice) => choice !== chosen[layer]);
      const trials = others.map((choice) => chosen.with(layer, choice));
      for (const [at, objective] of (await objectivesOf(trials)).entries())
        if (objective < best) [chosen, best] = [trials[at], objective];
    }
  }
  return { chosen, sweeps };
}

/** A plan's divergence from the float model's scores, which needs no labels. */
export const SIMULATE_PLAN: Task<
  { plan: TextPlan; batches: readonly Batch[]; taught: readonly Float32Array[] },
  number
> = {
  name: 'simulate-plan',
  run({ plan, batches, taught }, { tape }) {
    const [{ network }, treatment] = [plan, simulationOf({ tape }, plan)];
    const losses = batches.map((batch, at) => {
      const scores = infer({ tape, batch, treatment }, network);
      return scores.length * rowDivergence(scores, taught[at], scoresOf(network).width).value;
    });
    return sum(losses) / sum(taught.map(({ length }) => length));
  },
};

function lossesOn(job: TextJob): (plans: readonly TextPlan[]) => Promise<number[]> {
  const { network, tape, calibration } = job;
  const tokens = clamp(
    TRIAL_PRODUCTS / productsPerToken(network),
    TRIAL_TOKENS.fewest,
    TRIAL_TOKENS.most,
  );
  const batches = splitIntoBatches(
    network,
    calibration.slice(0, countWithin(calibration, tokens)),
  ).map(batchOf);
  const taught = batches.map((batch) => inSharedMemory(infer({ tape, batch }, network)));
  return (plans) =>
    job.workers.run(
      SIMULATE_PLAN,
      plans.map((plan) => ({ plan, batches, taught })),
    );
}

async function run(job: TextJob): Promise<TextOutcome> {
  const { network, settings } = job;
  const [observed, { open }] = [
    await observeSteps(job, network),
    new TextWidths(network, settings),
  ];
  const plans: TextPlan[] = [];
  for (const weightBits of WIDTHS) {
    const scheme = schemeOf(COMBINED, { ...job, settings: { ...settings, weightBits } });
    plans.push(await planBy(job, network, observed, scheme));
  }
  const planOf = (chosen: readonly number[]): TextPlan =>
    mixPlans(plans[0], (step) => plans[chosen[open.indexOf(step)] ?? 0]);
  const bytesOf = ({ projections }: TextPlan): number =>
    sum(open.map((step) => matrixBytes(resultOf(projections, step).matrix)));
  const [lossesOf, penalty] = [
    lossesOn(job),
    (settings.sizePenalty ?? USUAL_PENALTY) / bytesOf(plans[0]),
  ];
  // Most searches take three sweeps.
  const progress = new Progress('Searching', 3 * open.length * (WIDTHS.length - 1), job.onProgress);
  const { chosen, sweeps } = await descend(open.length, WIDTHS.length, async (trials) => {
    const candidates = trials.map(planOf);
    const losses = await lossesOf(candidates);
    await progress.advance(trials.length);
    return losses.map((loss, at) => loss + penalty * bytesOf(candidates[at]));
  });
  const plan = planOf(chosen);
  const weights = sum(
    projectionsOf(network).map((it) => (open.includes(it) ? it.weights.length : 0)),
  );
  const findings = { sweeps, bitsPerWeight: (8 * bytesOf(plan)) / weights };
  return { plan, samplesUsed: job.calibration.length, findings };
}

export const BIT_SEARCH: TextMethod = {
  name: 'bit-search',
  settings: [
    'activationBits',
    'layers',
    'calibrationSamples',
    'groupSize',
    ...COMBINED.settings,
    'sizePenalty',
  ],
  rescales: ['dyadic'],
  run,
};
