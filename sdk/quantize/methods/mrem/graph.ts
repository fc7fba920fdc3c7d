// MREM for convolutional, dense and recurrent networks. A module is a run of blocks.
import { EdgeqError } from '../../../../codegen/errors.js';
import { isFloatFilter } from '../../../float/graph.js';
import { heldSamples } from '../../batches.js';
import { refuseIdle } from '../../idle-settings.js';
import type { Job, Method, Outcome } from '../../job.js';
import { formatIn, type Plan } from '../../plan.js';
import { scoreErrors, simulationOf } from '../../simulate.js';
import { Course } from '../../training/course.js';
import { roundPlainly } from '../../weights/grids.js';
import { roundFilters } from '../../weights/walk.js';
import { withWeightBits } from '../../widths.js';
import { CALIBRATED_SETTINGS, calibrationOf, WALK_SETTINGS } from '../calibrated.js';
import { costOf, modulesOf, trainedPlan } from './graph-chain.js';
import { GRAPH_ROUND } from './graph-module.js';
import { checkOrder, MREM_SETTINGS, reconstruct } from './reconstruct.js';
import type { Pair } from './round.js';

const USUAL_BITS = 4;
/** Against the usual length of training. */
const EFFORT = 0.0625;
const USUAL_BATCH = 8;
const USUAL_RATE = 1e-3;
/** The paper's whole set of samples. */
const MOST_HELD_SAMPLES = 4096;

function checkJob({ graph, settings, rescale }: Job): void {
  checkOrder(settings);
  if (rescale === 'pow2') refuseIdle(settings, ['learnSteps'], 'where steps are powers of two');
  if (settings.learnSteps === false) refuseIdle(settings, WALK_SETTINGS, 'with --no-learn-steps');
  if (!graph.nodes.some(isFloatFilter))
    throw new EdgeqError('mrem needs weights to train', 'Leave out --method.');
}

/** Fitted steps round the float weights afresh, so they have no use for a better start. */
async function startOf(job: Job): Promise<Plan> {
  const { start, round } = await calibrationOf(job);
  if (job.settings.learnSteps !== false) return round();
  return roundFilters(job, start, (site) => roundPlainly(site));
}

function firstPair({ engine }: Job, start: Plan, exact: readonly Float32Array[]): Pair<null> {
  const rounded = start.graph.inputs.map(({ tensor }, index) => {
    const values = exact[index].slice();
    engine.snap(values, formatIn(start.activations, tensor));
    return values;
  });
  return { sample: null, exact, rounded };
}

async function run(given: Job): Promise<Outcome> {
  const whole = withWeightBits(given, USUAL_BITS);
  checkJob(whole);
  const course = new Course(whole, EFFORT, USUAL_BATCH);
  const { steps, batchSize, training, validation } = course;
  const job = { ...whole, data: training };
  const start = await startOf(job);
  const schedule = { steps, rate: job.settings.learningRate ?? USUAL_RATE };
  const modules = modulesOf(job, start, schedule);
  const arrays = await reconstruct(job, {
    ...{ task: GRAPH_ROUND, modules, ...schedule },
    costs: modules.map(({ span }) => costOf(span)),
    pairAt: (step) => firstPair(job, start, course.batchAt(step).inputs),
    heldBatches: Math.ceil(heldSamples(job.graph, MOST_HELD_SAMPLES) / batchSize),
  });
  const trained = trainedPlan(job, start, modules, arrays);

  const [errorBefore, errorAfter] = scoreErrors(
    { ...job, data: validation },
    validation.count,
    [start, trained].map(simulationOf),
  ).map(Math.sqrt);
  const keptStart = !(errorAfter <= errorBefore);
  if (keptStart)
    job.onWarning?.('training did not lower the error on held-out samples, so its start is kept');
  return {
    plan: keptStart ? start : trained,
    samplesUsed: training.count,
    findings: {
      ...{ steps, modules: modules.length, ...course.augmentation },
      ...{ errorBefore, errorAfter, keptStart },
    },
  };
}

export const GRAPH_MREM: Method = {
  name: 'mrem',
  settings: [...CALIBRATED_SETTINGS, ...MREM_SETTINGS, 'crop', 'flip'],
  rescales: ['dyadic', 'pow2'],
  run,
};
