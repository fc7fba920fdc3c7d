// Trains a transformer's projections with a scheme's quantizers in place, to give the float model's scores.
import { sum } from '../../../../codegen/numbers.js';
import type { Value } from '../../../autograd/tape.js';
import { resultOf, type Treatment } from '../../../transformer/forward.js';
import {
  type Network,
  type ProjectStep,
  projectionsOf,
  rewriteSteps,
  type Step,
} from '../../../transformer/network.js';
import { inSharedMemory } from '../../../workers/shared-memory.js';
import type { Outcome } from '../../job.js';
import { addInto, type Parameter, TrainingState } from '../../training/state.js';
import { snapToGrid } from '../../transformer/grids.js';
import type { TextJob } from '../../transformer/job.js';
import { realProjection, roundProjection } from '../../transformer/matrices.js';
import {
  type Observed,
  observeSteps,
  type Spread,
  spreadOf,
  track,
} from '../../transformer/observe.js';
import { hasGrid, type Scheme, softmaxLevelsOf } from '../../transformer/scheme.js';
import { TextCourse } from '../../transformer/training/course.js';
import { fromFloatScores } from '../../transformer/training/losses.js';
import { type Learner, trainText } from '../../transformer/training/train.js';

const LEARNING_RATE = 2e-4;

export interface Trainee {
  readonly network: Network;
  readonly observed: Observed;
  readonly samplesUsed: number;
  readonly findings: Outcome['findings'];
}

/** The weights that learn, and the ranges that follow the batches. */
class RangeLearner implements Learner {
  readonly state = new TrainingState();
  readonly weightCount: number;
  readonly spreads = new Map<Step, Spread>();
  readonly layers = new Map<Step, Readonly<Record<'weights' | 'bias', Parameter>>>();
  private readonly job: TextJob;
  private readonly scheme: Scheme;

  constructor(job: TextJob, { network, observed }: Trainee, scheme: Scheme) {
    this.job = job;
    this.scheme = scheme;
    this.weightCount = sum(projectionsOf(network).map(({ weights }) => weights.length));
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

export async function trainUnder(job: TextJob, start: Trainee, scheme: Scheme): Promise<Trainee> {
  const { network } = start;
  const [course, learner] = [new TextCourse(job), new RangeLearner(job, start, scheme)];
  const bestEpoch = await trainText(job, {
    ...{ method: 'fullyqt', network, learner, course },
    ...{ criterion: fromFloatScores(job), learningRate: LEARNING_RATE },
  });
  const trained = rewriteSteps(network, (step, original) => {
    if (step.op !== 'project') return [step];
    const { weights, bias } = learner.valuesOf(original);
    return [{ ...step, weights: inSharedMemory(weights), bias }];
  });
  const spreads = new Map(
    trained.steps.map((step, at) => [step, resultOf(learner.spreads, network.steps[at])]),
  );
  const { peaks } = await observeSteps(job, trained);
  return {
    network: trained,
    observed: { peaks, spreads },
    samplesUsed: course.training.length,
    findings: { epochs: course.epochs, bestEpoch },
  };
}
