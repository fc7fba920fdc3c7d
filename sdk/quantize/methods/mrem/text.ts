// `mrem`, for transformers.
import { indices } from '../../../../codegen/numbers.js';
import { refuseIdle } from '../../idle-settings.js';
import { addInto } from '../../training/state.js';
import type { TextJob, TextMethod, TextOutcome } from '../../transformer/job.js';
import type { Scheme } from '../../transformer/scheme.js';
import { TextCourse } from '../../transformer/training/course.js';
import { planOfSettled, settle } from '../../transformer/training/export.js';
import { LEVEL_PACES, LearnedLevels } from '../../transformer/training/learned-levels.js';
import { type LearnedMatrix, type MatrixSite, Pupil } from '../../transformer/training/pupil.js';
import type { Syllabus } from '../../transformer/training/syllabus.js';
import { withWeightBits } from '../../widths.js';
import { rateFor, START_SETTINGS, startingPlan, trainedScheme } from '../text-start.js';
import { fitStep } from './fitted-steps.js';
import { checkOrder, MREM_SETTINGS, USUAL_MODULES } from './reconstruct.js';
import { tradeOf, trainModules } from './text-modules.js';

const USUAL_BITS = 4;
const RATE_AT_TWO_BITS = 3e-3;

/** The paper's: the float weights learn, and one step is fitted to them all on each pass. */
function fittedMatrix({ step, state, levels, grid, gain }: MatrixSite): LearnedMatrix {
  const { bits, depth } = levels;
  const float = step.op === 'embed' ? step.table : step.op === 'project' ? step.weights : [];
  const first = Float32Array.from(float, (it, at) => it * gain * (grid?.steps[at % depth] ?? 1));
  const pace = LEVEL_PACES.weights * fitStep(first, bits).step;
  const latent = state.parameter(`${step.name}.weights`, 'weights', first, pace);
  return {
    weights({ tape, mode }) {
      const fitted = fitStep(latent.values, bits);
      const values = new Float32Array(fitted.codes);
      for (let at = 0; at < values.length; at++) values[at] *= fitted.step;
      if (mode !== 'learn') return tape.constant(values);
      return tape.leaf(values, (gradient) => addInto(latent.gradient, gradient));
    },
    finish() {
      const fitted = fitStep(latent.values, bits);
      const rows = indices(first.length / depth);
      const codes = rows.map((row) => fitted.codes.subarray(row * depth, (row + 1) * depth));
      return { matrix: { bits, codes }, scales: Float64Array.from(rows, () => fitted.step / gain) };
    },
  };
}

interface Options {
  readonly learnSteps: boolean;
  readonly tunesRest: boolean;
}

export const MREM_TRADE = tradeOf(
  'mrem-text-round',
  (syllabus: Syllabus, { learnSteps, tunesRest }: Options, { tape }) =>
    new Pupil(tape, syllabus, {
      matrixOf: (site) => (learnSteps ? new LearnedLevels(site) : fittedMatrix(site)),
      tunesRest,
    }),
);

export async function reconstructText(
  job: TextJob,
  course: TextCourse,
  schemeOf: (job: TextJob) => Scheme,
): Promise<TextOutcome> {
  const { reconstruction, modules = USUAL_MODULES, learnSteps = true } = job.settings;
  const isByMatrix = reconstruction === 'matrix';
  const start = await startingPlan(job, schemeOf(job));
  const pupils = await trainModules(job, start, {
    ...{ trade: MREM_TRADE, options: { learnSteps, tunesRest: !isByMatrix } },
    ...{ course, cut: isByMatrix ? 'matrix' : { modules } },
    rate: job.settings.learningRate ?? rateFor(job, RATE_AT_TWO_BITS),
  });
  const learned = new Map(pupils.flatMap((pupil) => [...pupil.finish()]));
  return {
    plan: await planOfSettled(job, settle(start, learned), schemeOf),
    samplesUsed: course.training.length,
    findings: { steps: course.steps, modules: pupils.length },
  };
}

async function run(given: TextJob): Promise<TextOutcome> {
  const { settings } = given;
  checkOrder(settings);
  if (settings.learnSteps === false)
    refuseIdle(settings, ['groupSize', 'compensation'], 'with --no-learn-steps');
  const job = withWeightBits(given, USUAL_BITS);
  return reconstructText(job, new TextCourse(job), trainedScheme);
}

export const TEXT_MREM: TextMethod = {
  name: 'mrem',
  settings: [...START_SETTINGS, ...MREM_SETTINGS],
  rescales: ['dyadic'],
  run,
};
