// Trains a transformer's projections with a scheme's quantizers in place, to give the float model's scores.
import { createHash } from 'node:crypto';
import { EdgeqError } from '../../../codegen/errors.js';
import { bytesOf } from '../../../codegen/ir/tensor.js';
import { clamp, sum } from '../../../codegen/numbers.js';
import { Random } from '../../../codegen/random.js';
import type { Value } from '../../autograd/tape.js';
import { batchOf, type Example, splitIntoBatches, tokenCount } from '../../transformer/batch.js';
import { infer, record, resultOf, type Treatment } from '../../transformer/forward.js';
import {
  type Network,
  type ProjectStep,
  projectionsOf,
  rewriteSteps,
  type Step,
  scoresOf,
} from '../../transformer/network.js';
import { rowDivergence } from '../../transformer/scores.js';
import type { Outcome } from '../job.js';
import { addInto, type Parameter, TrainingState } from '../training/state.js';
import { type Subject, Trainer } from '../training/trainer.js';
import { snapToGrid } from './grids.js';
import type { TextJob } from './job.js';
import { realProjection, roundProjection } from './matrices.js';
import { type Observed, observeSteps, type Spread, spreadOf, track } from './observe.js';
import { hasGrid, type Scheme, softmaxLevelsOf } from './scheme.js';

const LEARNING_RATE = 2e-4;
const BATCH_TOKENS = 1024;
const FEWEST_EXAMPLES = 10;
const VALIDATION_SHARE = 0.1;
const MOST_VALIDATION_EXAMPLES = 200;

export interface Trainee {
  readonly network: Network;
  readonly observed: Observed;
  readonly samplesUsed: number;
  readonly findings: Outcome['findings'];
}

/** The weights that learn, and the ranges that follow the batches. */
class Learner {
  readonly state = new TrainingState();
  readonly spreads = new Map<Step, Spread>();
  readonly layers = new Map<Step, Readonly<Record<'weights' | 'bias', Parameter>>>();
  private readonly job: TextJob;
  private readonly scheme: Scheme;

  constructor(job: TextJob, { network, observed }: Trainee, scheme: Scheme) {
    this.job = job;
    this.scheme = scheme;
    network.steps.forEach((step, index) => {
      const [start, name] = [resultOf(observed.spreads, step), `step${index}`];
      const [lowest, highest, mean] = (['lowest', 'highest', 'mean'] as const).map((key) =>
        this.state.array(`${name}.${key}`, start[key]),
      );
      this.spreads.set(step, { lowest, highest, mean });
      if (step.op !== 'project') return;
      this.layers.set(step, {
        weights: this.state.parameter(`${name}.weights`, 'weights', step.weights),
        bias: this.state.parameter(`${name}.bias`, 'channels', step.bias),
      });
    });
  }

  valuesOf(step: Step): Pick<ProjectStep, 'weights' | 'bias'> {
    const { weights, bias } = resultOf(this.layers, step);
    return { weights: weights.values, bias: bias.values };
  }

  /** For one pass. Gradients pass straight through the rounding of weights. */
  treatment(isLearning: boolean): Treatment {
    const { tape, engine, settings } = this.job;
    const tracked = new Set<Step>();
    const gridOf = (step: Step, input: number) =>
      this.scheme.gridOf(step, resultOf(this.spreads, step.inputs[input]));
    return {
      softmaxLevels: softmaxLevelsOf(this.scheme),
      operand: (step, input, x): Value => {
        if (!hasGrid(step, input)) return x;
        const source = step.inputs[input];
        if (isLearning && settings.tracking !== false && !tracked.has(source))
          track(resultOf(this.spreads, source), spreadOf(engine, x.values, source.width));
        tracked.add(source);
        return snapToGrid(tape, x, gridOf(step, input), settings.gradientClipping);
      },
      filter: (step) => {
        const { mean } = resultOf(this.spreads, step.inputs[0]);
        const rounded = roundProjection(
          this.valuesOf(step),
          { grid: gridOf(step, 0), mean },
          this.scheme.formatOf(step),
        );
        const [real, own] = [realProjection(rounded), resultOf(this.layers, step)];
        const [weights, bias] = (['weights', 'bias'] as const).map((key) =>
          isLearning
            ? tape.leaf(real[key], (part) => addInto(own[key].gradient, part))
            : tape.constant(real[key]),
        );
        return { weights, bias };
      },
    };
  }
}

function fingerprintOf({ settings, seed, examples, network }: TextJob, method: string): Uint8Array {
  const { checkpoint: _, ...rest } = settings;
  const hash = createHash('sha256').update(JSON.stringify([method, rest, seed, network.context]));
  for (const { source, target } of examples) hash.update(`${source};${target};`);
  for (const { weights } of projectionsOf(network)) hash.update(bytesOf(weights));
  return Uint8Array.from(hash.digest());
}

function splitExamples({
  examples,
}: TextJob): Record<'training' | 'validation', readonly Example[]> {
  if (examples.length < FEWEST_EXAMPLES) {
    throw new EdgeqError(
      `training needs ${FEWEST_EXAMPLES} texts at the very least, and there are ${examples.length}`,
      'Give more, or leave out --epochs.',
    );
  }
  const held = Math.min(Math.floor(examples.length * VALIDATION_SHARE), MOST_VALIDATION_EXAMPLES);
  return { training: examples.slice(0, -held), validation: examples.slice(-held) };
}

export async function trainUnder(
  job: TextJob,
  start: Trainee,
  scheme: Scheme,
  method: string,
): Promise<Trainee> {
  const [{ tape, settings }, { network }] = [job, start];
  const [{ training, validation }, learner] = [splitExamples(job), new Learner(job, start, scheme)];
  const usual = Math.round((BATCH_TOKENS * training.length) / tokenCount(training));
  const size = clamp(settings.batchSize ?? usual, 1, training.length);
  const [epochs, stepsPerEpoch] = [settings.epochs ?? 1, Math.floor(training.length / size)];
  const { width } = scoresOf(network);

  const subject: Subject = {
    weightCount: sum(projectionsOf(network).map(({ weights }) => weights.length)),
    exercise: (step) => () => {
      const order = new Random(job.seed + 1 + Math.floor(step / stepsPerEpoch)).shuffled(training);
      const first = (step % stepsPerEpoch) * size;
      const batch = batchOf(order.slice(first, first + size));
      const taught = infer({ tape, batch }, job.network);
      const scores = record({ tape, batch, treatment: learner.treatment(true) }, network);
      const { value, gradient } = rowDivergence(scores.values, taught, width);
      tape.backward([[scores, gradient]]);
      return value;
    },
    examine(): number {
      const losses = splitIntoBatches(network, validation).map((some) => {
        const run = { tape, batch: batchOf(some), treatment: learner.treatment(false) };
        const taught = infer({ tape, batch: run.batch }, job.network);
        return tokenCount(some) * rowDivergence(infer(run, network), taught, width).value;
      });
      return sum(losses) / tokenCount(validation);
    },
  };
  const bestEpoch = await new Trainer({
    ...{ job, subject, state: learner.state, lesson: {}, learningRate: LEARNING_RATE },
    course: { epochs, stepsPerEpoch, steps: epochs * stepsPerEpoch },
    fingerprint: fingerprintOf(job, method),
  }).train();

  const trained = rewriteSteps(network, (step, original) => [
    step.op === 'project' ? { ...step, ...learner.valuesOf(original) } : step,
  ]);
  const spreads = new Map(
    trained.steps.map((step, at) => [step, resultOf(learner.spreads, network.steps[at])]),
  );
  const { peaks } = await observeSteps(job, trained);
  return {
    network: trained,
    observed: { peaks, spreads },
    samplesUsed: training.length,
    findings: { epochs, bestEpoch },
  };
}
