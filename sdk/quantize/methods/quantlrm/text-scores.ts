// QuantLRM's scores for a transformer's channels, from a base model or from training a copy.
import { type ProjectStep, projectionsOf } from '../../../transformer/network.js';
import { refuseIdle } from '../../idle-settings.js';
import type { Outcome } from '../../job.js';
import { valueOfParameter } from '../../training/recipe.js';
import { TrainingState } from '../../training/state.js';
import type { TextJob } from '../../transformer/job.js';
import { TextCourse } from '../../transformer/training/course.js';
import { fromLabels } from '../../transformer/training/losses.js';
import { type Learner, trainText } from '../../transformer/training/train.js';
import { channelScores, type Reader, rangeOfUpdates } from './updates.js';

const LEARNING_RATE = 5e-5;
const EFFORT = 0.5;

/** Gives the weights of a copy that went on learning the texts, by name. */
async function pseudoFineTune(
  job: TextJob,
  course: TextCourse,
): Promise<Map<string, Float32Array>> {
  const { network, tape } = job;
  const state = new TrainingState();
  const parameters = new Map(
    projectionsOf(network).map(({ name, weights }) => [
      name,
      state.parameter(name, 'weights', weights),
    ]),
  );
  const learner: Learner = {
    ...{ state, weightCount: 0 },
    treatment: (isLearning) => ({
      filter({ name, bias }) {
        const [parameter, mode] = [parameters.get(name), isLearning ? 'learn' : 'judge'] as const;
        const weights = parameter && valueOfParameter({ tape, mode }, parameter);
        return weights && { weights, bias: tape.constant(bias) };
      },
    }),
  };
  await trainText(job, {
    ...{ method: 'quantlrm', network, learner, course },
    ...{ criterion: fromLabels(job), learningRate: LEARNING_RATE },
  });
  return new Map([...parameters].map(([name, { values }]) => [name, values]));
}

export interface UpdateScores extends Omit<Outcome, 'plan'> {
  /** For matrices that share an input. It gives nothing where the other model lacks them. */
  scoresOf(readers: readonly ProjectStep[]): Float32Array | undefined;
}

export async function scoresFromUpdates(job: TextJob): Promise<UpdateScores> {
  const { network, settings, base } = job;
  if (base) refuseIdle(settings, ['epochs', 'steps', 'batchSize', 'learningRate'], 'with --base');
  const course = base ? undefined : new TextCourse(job, EFFORT);
  const other = course ? await pseudoFineTune(job, course) : base;
  const updatesOf = (steps: readonly ProjectStep[]): Reader[] =>
    steps.flatMap(({ name, weights: after, inputs: [{ width }] }) => {
      const before = other?.get(name);
      const channelOf = (index: number): number => index % width;
      return before ? [{ before, after, isCoarse: settings.bfloat16, channelOf }] : [];
    });
  const inBlocks = projectionsOf(network).filter(({ block }) => block !== undefined);
  const range = rangeOfUpdates(updatesOf(inBlocks));
  return {
    scoresOf(readers) {
      const [updates, { width }] = [updatesOf(readers), readers[0].inputs[0]];
      if (updates.length === 0) return undefined;
      return channelScores(updates, width, range, settings.zeroCount);
    },
    samplesUsed: Math.max(course?.training.length ?? 0, job.calibration.length),
    findings: { zeroShare: range.zeroShare, ...(course && { steps: course.steps }) },
  };
}
