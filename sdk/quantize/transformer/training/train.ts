// Takes a whole transformer through the training loop.
import { createHash } from 'node:crypto';
import { bytesOf } from '../../../../codegen/ir/tensor.js';
import { sum } from '../../../../codegen/numbers.js';
import { batchOf, type Example, splitIntoBatches, tokenCount } from '../../../transformer/batch.js';
import { record, resultOf, type Treatment } from '../../../transformer/forward.js';
import { type Network, projectionsOf, scoresOf } from '../../../transformer/network.js';
import type { Setting } from '../../settings.js';
import type { Lesson, WeightProbe } from '../../training/recipe.js';
import type { TrainingState } from '../../training/state.js';
import { type Subject, Trainer } from '../../training/trainer.js';
import type { TextJob } from '../job.js';
import type { TextCourse } from './course.js';
import type { Criterion } from './losses.js';

export const LOOP_SETTINGS: readonly Setting[] = [
  ...(['epochs', 'batchSize', 'optimizer', 'learningRate'] as const),
  ...(['rateSchedule', 'weightDecay', 'checkpoint'] as const),
];

/** What changes as a network trains, and how that enters a pass. */
export interface Learner {
  readonly state: TrainingState;
  /** How many weights a probe covers. */
  readonly weightCount: number;
  /** For one pass. */
  treatment(isLearning: boolean, probe?: WeightProbe): Treatment;
}

export interface TextLesson extends Pick<Lesson, 'step'> {
  readonly method: string;
  readonly network: Network;
  readonly learner: Learner;
  readonly course: TextCourse;
  readonly criterion: Criterion;
  readonly learningRate: number;
}

function fingerprintOf({ settings, seed, examples, network }: TextJob, method: string): Uint8Array {
  const { checkpoint: _, ...rest } = settings;
  const hash = createHash('sha256').update(JSON.stringify([method, rest, seed, network.context]));
  for (const { source, target } of examples) hash.update(`${source};${target};`);
  for (const { weights } of projectionsOf(network)) hash.update(bytesOf(weights));
  return Uint8Array.from(hash.digest());
}

/** Gives a function for the loss on these texts, which sends its gradient back if anything listens. */
export function lossOn(
  { tape }: TextJob,
  { network, learner, criterion }: TextLesson,
  examples: readonly Example[],
  isLearning: boolean,
): (probe?: WeightProbe) => number {
  const [batch, termsOf] = [batchOf(examples), criterion(examples)];
  return (probe) => {
    const treatment = learner.treatment(isLearning, probe);
    const results = record({ tape, batch, treatment }, network.steps);
    const terms = termsOf(results, resultOf(results, scoresOf(network)));
    tape.backward(terms.map(({ at, gradient }) => [at, gradient]));
    return sum(terms.map(({ value }) => value));
  };
}

/** Leaves the learner as it was after its best epoch, and gives that epoch. */
export function trainText(job: TextJob, lesson: TextLesson): Promise<number> {
  const { network, learner, course, learningRate } = lesson;
  const subject: Subject = {
    weightCount: learner.weightCount,
    exercise: (step) => lossOn(job, lesson, course.examplesAt(step), true),
    examine(): number {
      const losses = splitIntoBatches(network, course.validation).map(
        (some) => tokenCount(some) * lossOn(job, lesson, some, false)(),
      );
      return sum(losses) / tokenCount(course.validation);
    },
  };
  const fingerprint = fingerprintOf(job, lesson.method);
  const { state } = learner;
  return new Trainer({ job, subject, state, lesson, course, learningRate, fingerprint }).train();
}
