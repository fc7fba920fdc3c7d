// The one training loop.
import { rmSync } from 'node:fs';
import { EdgeqError } from '../../../codegen/errors.js';
import { indices } from '../../../codegen/numbers.js';
import { Progress } from '../../progress.js';
import type { Job } from '../job.js';
import { resume, writeCheckpoint } from './checkpoint.js';
import type { Course } from './course.js';
import { OPTIMIZERS, rateShare, type Update } from './optimizers.js';
import type { Lesson, Step, WeightProbe } from './recipe.js';
import { type Arrays, copyArrays, type TrainingState } from './state.js';

/** Short epochs are not all validated. */
const FEWEST_STEPS_BETWEEN = 100;
const CHECKPOINT_MS = 20_000;
const LOSS_MOMENTUM = 0.1;
/** The recent loss may reach this multiple of the first, plus as much. */
const DIVERGED = 10;

/** The entries of the array `record`. */
const [STEP, FIRST_LOSS, RECENT_LOSS, BEST_LOSS, BEST_STEP] = indices(5);

/** A network and its samples. */
export interface Subject {
  readonly weightCount: number;
  /** For one step's batch: a function that adds to the parameters' gradients, and gives the loss. */
  exercise(step: number): (probe?: WeightProbe) => number;
  /** The loss on the samples that are held out. */
  examine(): number;
}

export interface Classroom {
  readonly job: Pick<Job, 'settings' | 'onProgress'>;
  readonly subject: Subject;
  readonly course: Pick<Course, 'epochs' | 'steps' | 'stepsPerEpoch'>;
  readonly state: TrainingState;
  readonly lesson: Pick<Lesson, 'stages' | 'settlesAt' | 'step'>;
  readonly learningRate: number;
  readonly fingerprint: Uint8Array;
}

export class Trainer {
  private readonly room: Classroom;
  private readonly update: Update;
  private readonly rate: number;
  private readonly record: Float32Array;
  /** The network's own arrays, and their copies from the best epoch. */
  private readonly current: Arrays;
  private readonly best: Arrays;

  constructor(room: Classroom) {
    const { job, state } = room;
    const optimizer = OPTIMIZERS[job.settings.optimizer ?? 'adamw'];
    this.room = room;
    this.current = new Map(state.arrays);
    this.best = new Map(
      [...this.current].map(([name, it]) => [name, state.array(`best.${name}`, it)]),
    );
    this.update = optimizer.create(state, job.settings.weightDecay ?? optimizer.weightDecay);
    this.rate = job.settings.learningRate ?? room.learningRate * optimizer.rateGain;
    this.record = state.array('record', [0, 0, 0, Infinity, 0]);
  }

  /** Leaves the network as it was after its best epoch, and gives that epoch. */
  async train(): Promise<number> {
    const { job, course, state, fingerprint } = this.room;
    const { checkpoint } = job.settings;
    const { record } = this;
    if (checkpoint && (await resume(checkpoint, fingerprint, state.arrays)))
      job.onProgress?.(`Resuming from step ${record[STEP]} of ${this.steps}`);
    const progress = new Progress('Training', this.steps - record[STEP], job.onProgress);
    let savedAt = -Infinity;
    for (let step = record[STEP]; step < this.steps; step++) {
      this.watch(this.learn(step), step);
      record[STEP] = step + 1;
      const isValidated = this.isValidatedAfter(step + 1);
      const loss = isValidated ? this.validate(step + 1) : undefined;
      if (checkpoint && (isValidated || performance.now() - savedAt > CHECKPOINT_MS)) {
        writeCheckpoint(checkpoint, fingerprint, state.arrays);
        savedAt = performance.now();
      }
      const epoch = `${Math.min(Math.ceil((step + 1) / course.stepsPerEpoch), course.epochs)} of ${course.epochs}`;
      if (loss !== undefined)
        job.onProgress?.(`Epoch ${epoch}: validation loss ${loss.toPrecision(3)}`);
      await progress.advance(1, `epoch ${epoch}, loss ${record[RECENT_LOSS].toPrecision(3)}`);
    }
    copyArrays(this.best, this.current);
    return Math.min(Math.ceil(record[BEST_STEP] / course.stepsPerEpoch), course.epochs);
  }

  private get stages(): number {
    return this.room.lesson.stages?.count ?? 1;
  }

  private get stageSteps(): number {
    return Math.ceil(this.room.course.steps / this.stages);
  }

  private get steps(): number {
    return this.stages * this.stageSteps;
  }

  /** Only in its last stage is the network one that the device can run. */
  private isValidatedAfter(steps: number): boolean {
    const { stepsPerEpoch } = this.room.course;
    const period = stepsPerEpoch * Math.ceil(FEWEST_STEPS_BETWEEN / stepsPerEpoch);
    const isSettled =
      steps > this.steps - this.stageSteps &&
      steps / this.steps >= (this.room.lesson.settlesAt ?? 0);
    const isNearEnd = this.steps - steps < this.stages;
    return steps === this.steps || (isSettled && !isNearEnd && steps % period === 0);
  }

  private learn(index: number): number {
    const { job, subject, state, lesson } = this.room;
    if (index % this.stageSteps === 0) lesson.stages?.begin(index / this.stageSteps);
    const shape = job.settings.rateSchedule ?? 'cosine';
    const rate = this.rate * rateShare(shape, index % this.stageSteps, this.stageSteps);
    const exercise = subject.exercise(index);
    const step: Step = {
      weightCount: subject.weightCount,
      done: (index + 1) / this.steps,
      differentiate: (probe) => {
        state.clearGradients();
        return exercise(probe);
      },
      update: (only = () => true) => {
        for (const parameter of state.parameters.filter(only))
          this.update(parameter, rate, index + 1);
      },
    };
    if (lesson.step) return lesson.step(step);
    const loss = step.differentiate();
    step.update();
    return loss;
  }

  private watch(loss: number, step: number): void {
    const { record } = this;
    if (step === 0) [record[FIRST_LOSS], record[RECENT_LOSS]] = [loss, loss];
    record[RECENT_LOSS] += LOSS_MOMENTUM * (loss - record[RECENT_LOSS]);
    if (!(record[RECENT_LOSS] < DIVERGED * (record[FIRST_LOSS] + 1))) throw this.diverged(loss);
  }

  /** Its checkpoint would only diverge again, and would stand in the way of the next try. */
  private diverged(loss: number): EdgeqError {
    const { record } = this;
    const { checkpoint } = this.room.job.settings;
    if (checkpoint) rmSync(checkpoint, { force: true });
    return new EdgeqError(
      `training diverged: the loss went from ${record[FIRST_LOSS].toPrecision(3)} to ${loss.toPrecision(3)} by step ${record[STEP] + 1}`,
      `Try --learning-rate ${Number((this.rate / 10).toPrecision(2))} or more bits, and check that the samples are scaled as in training.`,
    );
  }

  private validate(steps: number): number {
    const loss = this.room.subject.examine();
    if (!Number.isFinite(loss)) throw this.diverged(loss);
    if (loss < this.record[BEST_LOSS]) {
      [this.record[BEST_LOSS], this.record[BEST_STEP]] = [loss, steps];
      copyArrays(this.current, this.best);
    }
    return loss;
  }
}
