// A network of layers and its samples, as the training loop sees them.
import { indices } from '../../../codegen/numbers.js';
import type { Tape } from '../../autograd/tape.js';
import type { DataBatch, DataSet } from '../../formats/data/data-set.js';
import { batchesOf } from '../batches.js';
import type { Job } from '../job.js';
import type { Course } from './course.js';
import { type Criterion, criterionFor } from './losses.js';
import type { Network, WeightProbe } from './recipe.js';
import { Student } from './student.js';
import type { Subject } from './trainer.js';

const MEASURED_BATCHES = 12;

export class Tutor implements Subject {
  readonly student: Student;
  private readonly tape: Tape;
  private readonly course: Course;
  private readonly criterionOf: (batch: DataBatch) => Criterion;

  constructor(job: Job, tape: Tape, course: Course, network: Network) {
    this.student = new Student(network);
    this.tape = tape;
    this.course = course;
    this.criterionOf = criterionFor(job);
  }

  get weightCount(): number {
    return this.student.weightCount;
  }

  exercise(step: number): (probe?: WeightProbe) => number {
    const { tape, course } = this;
    const batch = course.batchAt(step);
    const criterion = this.criterionOf(batch);
    return (probe) =>
      this.student.run(
        { tape, count: course.batchSize, mode: 'learn', probe },
        batch.inputs,
        criterion,
      );
  }

  /** Quantized weights jump, so a running average of the moments would lag. They are measured afresh. */
  examine(): number {
    const { tape, course } = this;
    for (const index of indices(Math.min(MEASURED_BATCHES, course.stepsPerEpoch))) {
      const share = 1 / (index + 1);
      const pass = { tape, count: course.batchSize, mode: 'measure', share } as const;
      this.student.forward(pass, course.batchAt(index).inputs);
    }
    return this.judge(course.validation);
  }

  /** The mean loss of the network as the device would compute it. */
  judge(samples: DataSet, probe?: WeightProbe): number {
    const { tape, course } = this;
    let total = 0;
    for (const batch of batchesOf(samples, course.batchSize)) {
      const pass = { tape, count: batch.count, mode: 'judge', probe } as const;
      total += batch.count * this.student.run(pass, batch.inputs, this.criterionOf(batch));
    }
    return total / samples.count;
  }
}
