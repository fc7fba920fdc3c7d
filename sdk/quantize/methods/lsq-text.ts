// `lsq` and `squat`, for transformers.
import type { Setting } from '../settings.js';
import { sharpnessFindings } from '../training/sharpness.js';
import type { TextJob, TextMethod, TextOutcome } from '../transformer/job.js';
import { TextCourse } from '../transformer/training/course.js';
import { planOfSettled, settle } from '../transformer/training/export.js';
import { LearnedLevels } from '../transformer/training/learned-levels.js';
import { fromFloatScores, fromLabels } from '../transformer/training/losses.js';
import { Pupil } from '../transformer/training/pupil.js';
import { syllabusOf } from '../transformer/training/syllabus.js';
import {
  LOOP_SETTINGS,
  lossOn,
  type TextLesson,
  trainText,
} from '../transformer/training/train.js';
import { withWeightBits } from '../widths.js';
import { squatStepFor } from './squat.js';
import { rateFor, START_SETTINGS, startingPlan, trainedScheme } from './text-start.js';

const USUAL_BITS = 4;
const RATE_AT_TWO_BITS = 2e-3;
/** A step of SQuAT takes three passes. */
const EFFORT = 0.5;

async function run(given: TextJob, method: 'lsq' | 'squat'): Promise<TextOutcome> {
  const job = withWeightBits(given, USUAL_BITS);
  const { network, tape, settings } = job;
  const course = new TextCourse(job, EFFORT);
  const start = await startingPlan(job, trainedScheme(job));
  const learner = new Pupil(tape, syllabusOf(start), {
    matrixOf: (site) => new LearnedLevels(site),
    tunesRest: true,
  });
  const lesson: TextLesson = {
    ...{ method, network, learner, course, learningRate: rateFor(job, RATE_AT_TWO_BITS) },
    criterion: settings.distill === false ? fromLabels(job) : fromFloatScores(job),
    step: method === 'squat' ? squatStepFor(settings) : undefined,
  };
  const bestEpoch = await trainText(job, lesson);
  const lossAt = lossOn(job, lesson, course.examplesAt(0), false);
  const findings = {
    ...{ steps: course.steps, bestEpoch },
    ...sharpnessFindings(lossAt, learner.weightCount),
  };
  const plan = await planOfSettled(job, settle(start, learner.finish()), trainedScheme);
  return { plan, samplesUsed: course.training.length, findings };
}

function methodOf(name: 'lsq' | 'squat', own: readonly Setting[]): TextMethod {
  return {
    name,
    settings: [...START_SETTINGS, ...LOOP_SETTINGS, 'steps', 'distill', ...own],
    rescales: ['dyadic'],
    run: (job) => run(job, name),
  };
}

export const TEXT_LSQ = methodOf('lsq', []);
export const TEXT_SQUAT = methodOf('squat', ['radius', 'joint']);
