// LLMEasyQuant's search for each matrix's width: the least loss + λ × size, one matrix at a time.
import { matrixBytes } from '../../../../codegen/ir/code-matrix.js';
import { clamp, sum } from '../../../../codegen/numbers.js';
import { Progress } from '../../../progress.js';
import { batchOf, countWithin, splitIntoBatches } from '../../../transformer/batch.js';
import { infer, resultOf } from '../../../transformer/forward.js';
import {
  productsPerToken,
  projectionsOf,
  type Step,
  scoresOf,
} from '../../../transformer/network.js';
import { rowDivergence } from '../../../transformer/scores.js';
import type { TextJob, TextMethod, TextOutcome } from '../../transformer/job.js';
import { observeSteps } from '../../transformer/observe.js';
import type { RoundedProjection, TextPlan } from '../../transformer/plan.js';
import { planBy, simulationOf } from '../../transformer/scheme.js';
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
  objectiveOf: (chosen: readonly number[]) => Promise<number>,
): Promise<{ chosen: readonly number[]; sweeps: number }> {
  let chosen: readonly number[] = new Array<number>(layers).fill(0);
  let [best, sweeps] = [await objectiveOf(chosen), 0];
  for (let before = Infinity; best < before; sweeps++) {
    before = best;
    for (let layer = 0; layer < layers; layer++) {
      const start = chosen[layer];
      for (let choice = 0; choice < choices; choice++) {
        const trial = chosen.with(layer, choice);
        const objective = choice === start ? Infinity : await objectiveOf(trial);
        if (objective < best) [chosen, best] = [trial, objective];
      }
    }
  }
  return { chosen, sweeps };
}

/** The divergence from the float model, which needs no labels. */
function lossOn(job: TextJob): (plan: TextPlan) => number {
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
  const taught = batches.map((batch) => infer({ tape, batch }, network));
  return (plan) => {
    const treatment = simulationOf(job, plan);
    const losses = batches.map((batch, at) => {
      const scores = infer({ tape, batch, treatment }, network);
      return scores.length * rowDivergence(scores, taught[at], scoresOf(network).width).value;
    });
    return sum(losses) / sum(taught.map(({ length }) => length));
  };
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
  const planOf = (chosen: readonly number[]): TextPlan => {
    const picked = open.map((step, at): [Step, RoundedProjection] => [
      step,
      resultOf(plans[chosen[at]].projections, step),
    ]);
    return { ...plans[0], projections: new Map([...plans[0].projections, ...picked]) };
  };
  const bytesOf = ({ projections }: TextPlan): number =>
    sum(open.map((step) => matrixBytes(resultOf(projections, step).matrix)));
  const [lossOf, penalty] = [
    lossOn(job),
    (settings.sizePenalty ?? USUAL_PENALTY) / bytesOf(plans[0]),
  ];
  // Most searches take three sweeps.
  const progress = new Progress('Searching', 3 * open.length * (WIDTHS.length - 1), job.onProgress);
  const { chosen, sweeps } = await descend(open.length, WIDTHS.length, async (trial) => {
    await progress.advance();
    return lossOf(planOf(trial)) + penalty * bytesOf(planOf(trial));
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
