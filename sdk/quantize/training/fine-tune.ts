// Makes a method of a recipe.

import { EdgeqError } from '../../../codegen/errors.js';
import { clamp, indices } from '../../../codegen/numbers.js';
import type { Tape } from '../../autograd/tape.js';
import { isFloatFilter } from '../../float/graph.js';
import type { DataSet } from '../../formats/data/data-set.js';
import { selectSamples } from '../../formats/data/open.js';
import { answersOf } from '../answers.js';
import { batchesOf } from '../batches.js';
import type { Job, Method, Outcome } from '../job.js';
import type { LayerWidths, Setting } from '../settings.js';
import { WIDTH_SETTINGS, Widths } from '../widths.js';
import { fingerprintOf } from './checkpoint.js';
import { Course } from './course.js';
import { planOf } from './export.js';
import { hasClassLabels } from './losses.js';
import type { Recipe } from './recipe.js';
import { TrainingState } from './state.js';
import type { Student } from './student.js';
import { Trainer } from './trainer.js';
import { Tutor } from './tutor.js';

const PROBED_BATCHES = 4;

export const TRAINING_SETTINGS: readonly Setting[] = [
  'epochs',
  'batchSize',
  'optimizer',
  'learningRate',
  'rateSchedule',
  'weightDecay',
  'distill',
  'crop',
  'flip',
  'checkpoint',
];

/** To hold against the integers' accuracy on the same samples. */
function simulatedAccuracy(student: Student, tape: Tape, samples: DataSet, size: number): number {
  let right = 0;
  for (const { inputs, labels, count } of batchesOf(samples, size)) {
    const [{ values }] = student.forward({ tape, count, mode: 'judge' }, inputs);
    right += answersOf(values, count).filter((it, sample) => it === labels?.[sample]).length;
  }
  return right / samples.count;
}

function checkLimits({ graph, settings }: Job, { name, weightRange }: Recipe, bits: number): void {
  const [fewest, most] = weightRange;
  if (bits < fewest || bits > most)
    throw new EdgeqError(
      `${name} cannot have ${bits}-bit weights`,
      `Give from ${fewest} to ${most} bits.`,
    );
  if (settings.epochs === 0 || !graph.nodes.some(isFloatFilter))
    throw new EdgeqError(
      `${name} needs an epoch or more, and weights to train`,
      'Leave out --method to quantize without training.',
    );
}

function wideDepthwise({ graph }: Job): Record<string, LayerWidths> {
  const layers = graph.nodes.filter(({ op }) => op === 'depthwise');
  return Object.fromEntries(layers.map(({ layer }) => [layer, { weightBits: 8 }]));
}

export async function fineTune(given: Job, recipe: Recipe): Promise<Outcome> {
  const { weightBits = recipe.weightBits, activationBits = recipe.activationBits } = given.settings;
  checkLimits(given, recipe, weightBits);
  const layers = {
    ...(recipe.keepsDepthwiseWide && wideDepthwise(given)),
    ...given.settings.layers,
  };
  const job = { ...given, settings: { ...given.settings, weightBits, activationBits, layers } };
  const course = new Course(job, recipe.effort(weightBits));
  const state = new TrainingState();
  const widths = new Widths(job.graph, job.settings);
  const lesson = await recipe.prepare({
    job: { ...job, data: course.samplesOf(0) },
    state,
    widths,
    batchSize: course.batchSize,
  });
  const tape = await job.openTape();
  const tutor = new Tutor(job, tape, course, lesson.network);
  const trainer = new Trainer({
    ...{ job, subject: tutor, course, state, lesson },
    learningRate: recipe.learningRate(weightBits),
    fingerprint: fingerprintOf(job, recipe.name),
  });
  const bestEpoch = await trainer.train();

  const { student } = tutor;
  const { training, validation, batchSize, epochs } = course;
  const probed = selectSamples(
    training,
    indices(Math.min(PROBED_BATCHES, course.stepsPerEpoch) * batchSize),
  );
  const findings = {
    ...{ epochs, bestEpoch, ...course.augmentation },
    ...lesson.findings?.((probe) => tutor.judge(probed, probe), student.weightCount),
    ...(hasClassLabels(job)
      ? { simulatedAccuracy: simulatedAccuracy(student, tape, validation, batchSize) }
      : {}),
  };
  const plan = await planOf({ ...job, data: training }, lesson.network);
  return { plan, samplesUsed: training.count, findings };
}

export function trainedMethod(recipe: Recipe, own: readonly Setting[] = []): Method {
  return {
    name: recipe.name,
    settings: [...WIDTH_SETTINGS, ...TRAINING_SETTINGS, ...own],
    rescales: ['dyadic', 'pow2'],
    run: (job) => fineTune(job, recipe),
  };
}

/** For AdamW. The fewer the bits, the further the weights have to move. */
export function rateForBits(weightBits: number): number {
  return 1e-3 / clamp(2 ** (weightBits - 2), 1, 10);
}

/** Eight bits have little to win back, and two much. */
export function effortForBits(weightBits: number): number {
  return weightBits <= 2 ? 1 : Math.max(2 / weightBits, 0.4);
}
