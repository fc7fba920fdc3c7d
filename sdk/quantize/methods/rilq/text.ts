// Lee et al., "RILQ: Rank-Insensitive LoRA-based Quantization Error Compensation" (2025), for transformers.
import { EdgeqError } from '../../../../codegen/errors.js';
import { resultOf } from '../../../transformer/forward.js';
import { type ProjectStep, projectionsOf } from '../../../transformer/network.js';
import { blockOutputs, detached } from '../../../transformer/parts.js';
import type { Task } from '../../../workers/task.js';
import { refuseIdle } from '../../idle-settings.js';
import type { TextJob, TextMethod, TextOutcome } from '../../transformer/job.js';
import { runLayerJobs } from '../../transformer/layer-jobs.js';
import { realWeights, roundTable, type WeightFormat } from '../../transformer/matrices.js';
import type { ChannelGrid, RoundedMatrix, TextPlan } from '../../transformer/plan.js';
import type { Scheme } from '../../transformer/scheme.js';
import { TextCourse } from '../../transformer/training/course.js';
import { settle } from '../../transformer/training/export.js';
import { fromLastBlockAndLabels } from '../../transformer/training/losses.js';
import { syllabusOf } from '../../transformer/training/syllabus.js';
import { LOOP_SETTINGS, trainText } from '../../transformer/training/train.js';
import { withWeightBits } from '../../widths.js';
import { reconstructText } from '../mrem/text.js';
import { tradeOf, trainModules } from '../mrem/text-modules.js';
import { START_SETTINGS, startingPlan, startingScheme } from '../text-start.js';
import { type Factors, fitToRounding } from './low-rank.js';
import { AdaptedPupil, type AdapterOptions, randomFor } from './text-adapters.js';
import { planWithBranches } from './text-branches.js';

const USUAL_BITS = 2;
/** A merged adapter takes no flash, whatever its rank. */
const USUAL_RANKS = { merged: 16, branch: 4 };
const USUAL_LABEL_SHARE = 0.5;
const LEARNING_RATE = 3e-2;
const EFFORT = 0.5;
/** The steps of the base's training, against the adapters'. */
const START_SHARE = 0.5;

interface Fitting extends AdapterOptions {
  readonly step: ProjectStep;
  readonly grid: ChannelGrid;
  readonly format: WeightFormat;
}

export const FIT_ADAPTER: Task<Fitting, Factors & { rounded: RoundedMatrix }> = {
  name: 'fit-text-adapter',
  run({ step, grid, format, rank, seed }, { engine }) {
    const [rows, depth] = [step.width, grid.steps.length];
    const folded = step.weights.map((weight, at) => weight * grid.steps[at % depth]);
    const round = (weights: Float32Array) => {
      const rounded = roundTable(weights, depth, format);
      return { rounded, real: realWeights(rounded) };
    };
    const random = randomFor(step.name, seed);
    return fitToRounding(engine, folded, round, {
      rows,
      rank: Math.min(rank, rows, depth),
      random,
    });
  },
};

export const RILQ_TRADE = tradeOf<AdapterOptions, AdaptedPupil>(
  'rilq-text-round',
  (syllabus, options, tools) => new AdaptedPupil(syllabus, options, tools),
);

/** The baseline that sees only the weights. The grids are centred on the mean, so the biases hold. */
async function byWeights(job: TextJob, options: AdapterOptions): Promise<TextOutcome> {
  const scheme = startingScheme(job);
  const start = await startingPlan(job, { ...scheme, compensates: undefined });
  const fitted = await runLayerJobs(job, {
    title: 'Fitting adapters',
    task: FIT_ADAPTER,
    steps: projectionsOf(job.network).filter((step) => scheme.formatOf(step).bits < 8),
    inputOf: (step) => ({
      ...{ ...options, step: detached(step), format: scheme.formatOf(step) },
      grid: resultOf(start.projections, step).grid,
    }),
  });
  const byName = new Map([...fitted].map(([{ name }, it]) => [name, it]));
  const plan = await planWithBranches(job, settle(start, byName), byName);
  return { plan, samplesUsed: job.calibration.length, findings: { rank: options.rank } };
}

async function trainAdapters(
  job: TextJob,
  start: TextPlan,
  course: TextCourse,
  options: AdapterOptions,
): Promise<AdaptedPupil[]> {
  const [{ settings }, { network }] = [job, start];
  const { scope = 'model', labelShare = USUAL_LABEL_SHARE } = settings;
  if (scope !== 'model') {
    const inOrder: TextJob = { ...job, settings: { ...settings, reconstruction: 'sequential' } };
    return trainModules(inOrder, start, {
      ...{ trade: RILQ_TRADE, options, course, rate: settings.learningRate ?? LEARNING_RATE },
      cut: scope === 'matrix' ? 'matrix' : { modules: blockOutputs(network).length },
    });
  }
  const learner = new AdaptedPupil(syllabusOf(start), options, job);
  await trainText(job, {
    ...{ method: 'rilq', network, learner, course, learningRate: LEARNING_RATE },
    criterion: fromLastBlockAndLabels(job, labelShare),
  });
  return [learner];
}

function checkSettings({ settings }: TextJob): void {
  const { scope = 'model', mergeAdapters } = settings;
  if (mergeAdapters && scope === 'weights')
    throw new EdgeqError(
      'adapters that are fitted to the weights cannot be merged',
      'Leave out --merge-adapters, or choose another --scope.',
    );
  if (scope === 'model') return;
  const ofLoop = ['optimizer', 'rateSchedule', 'weightDecay'] as const;
  refuseIdle(settings, ['labelShare', 'trainedStart', ...ofLoop], `with --scope ${scope}`);
  const ofTraining = ['epochs', 'steps', 'batchSize', 'learningRate', 'compensation'] as const;
  if (scope === 'weights') refuseIdle(settings, ofTraining, 'with --scope weights');
}

function optionsOf({ settings, seed }: TextJob): AdapterOptions {
  const { scope, mergeAdapters: isMerged = scope !== 'weights' } = settings;
  return { isMerged, seed, rank: settings.rank ?? USUAL_RANKS[isMerged ? 'merged' : 'branch'] };
}

/** The paper does best on a quantizer that is trained block by block. Here that is a short run of MREM. */
async function frozenBase(job: TextJob, course: TextCourse): Promise<TextPlan> {
  const { scope = 'model', trainedStart = scope === 'model' } = job.settings;
  if (!trainedStart) return startingPlan(job, startingScheme(job));
  const steps = Math.ceil(course.steps * START_SHARE);
  const brief = { ...job, settings: { ...job.settings, steps, learningRate: undefined } };
  const schemeOf = (own: TextJob): Scheme => startingScheme(own, true);
  return (await reconstructText(brief, new TextCourse(brief), schemeOf)).plan;
}

async function run(given: TextJob): Promise<TextOutcome> {
  checkSettings(given);
  const job = withWeightBits(given, USUAL_BITS);
  const options = optionsOf(job);
  if (job.settings.scope === 'weights') return byWeights(job, options);
  const course = new TextCourse(job, EFFORT);
  const start = await frozenBase(job, course);
  const pupils = await trainAdapters(job, start, course, options);
  const learned = new Map(pupils.flatMap((pupil) => [...pupil.finish()]));
  const branches = options.isMerged ? [] : pupils.flatMap(({ adapters }) => [...adapters]);
  const factors = new Map(branches.map(([name, adapter]) => [name, adapter.factors()]));
  return {
    plan: await planWithBranches(job, settle(start, learned), factors),
    samplesUsed: course.training.length,
    findings: { steps: course.steps, rank: options.rank, mergeAdapters: options.isMerged },
  };
}

export const TEXT_RILQ: TextMethod = {
  name: 'rilq',
  settings: [
    ...[...START_SETTINGS, ...LOOP_SETTINGS],
    ...(['steps', 'trainedStart', 'rank', 'mergeAdapters', 'scope', 'labelShare'] as const),
  ],
  rescales: ['dyadic'],
  run,
};
