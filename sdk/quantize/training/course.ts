// How long a run is, and which samples each of its steps takes.
import { EdgeqError } from '../../../codegen/errors.js';
import { clamp, indices, sum } from '../../../codegen/numbers.js';
import { Random } from '../../../codegen/random.js';
import { floatMultiplyAccumulates } from '../../float/print.js';
import type { DataBatch, DataSet } from '../../formats/data/data-set.js';
import { selectSamples } from '../../formats/data/open.js';
import { heldSamples, positionsFrom } from '../batches.js';
import type { Job } from '../job.js';
import type { MethodSettings } from '../settings.js';
import { type Augmentation, augmented, chooseAugmentation } from './augment.js';

const FEWEST_SAMPLES = 20;
const VALIDATION_SHARE = 0.1;
const MOST_VALIDATION_SAMPLES = 1000;
const USUAL_BATCH = 64;
/** The usual run ends at whichever comes first. The products are those of the forward passes. */
const USUAL_PRODUCTS = 4e12;
const USUAL_STEPS = 2000;
const MOST_USUAL_EPOCHS = 100;

export function checkLength({ epochs, steps }: MethodSettings): void {
  if (epochs !== undefined && steps !== undefined)
    throw new EdgeqError('--epochs and --steps both say how long to train', 'Give one of them.');
  if (epochs === 0)
    throw new EdgeqError(
      'training needs an epoch or more',
      'Give more --epochs, or choose a method that does not train.',
    );
}

export class Course {
  readonly training: DataSet;
  readonly validation: DataSet;
  readonly augmentation: Augmentation;
  readonly batchSize: number;
  readonly epochs: number;
  readonly stepsPerEpoch: number;
  readonly steps: number;
  private readonly job: Job;
  private order: { epoch: number; positions: number[] } | undefined;

  constructor(job: Job, effort: number, usualBatch = USUAL_BATCH) {
    const { data, graph, settings } = job;
    checkLength(settings);
    if (data.count < FEWEST_SAMPLES) {
      throw new EdgeqError(
        `training needs ${FEWEST_SAMPLES} samples at the very least, and there are ${data.count}`,
        'Give thousands if you can, or choose a method that does not train.',
      );
    }
    const held = Math.min(Math.floor(data.count * VALIDATION_SHARE), MOST_VALIDATION_SAMPLES);
    const count = data.count - held;
    this.job = job;
    this.training = selectSamples(data, indices(count));
    this.validation = selectSamples(data, positionsFrom(count, data.count));
    this.augmentation = chooseAugmentation(job);
    const fitting = Math.max(heldSamples(graph, USUAL_BATCH * 8) >> 3, 8);
    this.batchSize = Math.min(settings.batchSize ?? Math.min(fitting, usualBatch), count);
    this.stepsPerEpoch = Math.floor(count / this.batchSize);
    const products = sum(graph.nodes.map(floatMultiplyAccumulates));
    const samples = effort * Math.min(USUAL_PRODUCTS / products, USUAL_STEPS * USUAL_BATCH);
    const epochs = settings.epochs ?? clamp(Math.round(samples / count), 1, MOST_USUAL_EPOCHS);
    this.steps = settings.steps ?? epochs * this.stepsPerEpoch;
    this.epochs = Math.ceil(this.steps / this.stepsPerEpoch);
  }

  /** The training split as one epoch sees it. */
  samplesOf(epoch: number): DataSet {
    const { shape } = this.job.graph.inputs[0].tensor;
    return augmented(this.training, shape, this.augmentation, this.seedOf(epoch));
  }

  /** It depends on the step alone, so a resumed run gets what an unbroken one would. */
  batchAt(step: number): DataBatch {
    const epoch = Math.floor(step / this.stepsPerEpoch);
    if (this.order?.epoch !== epoch) {
      const positions = new Random(this.seedOf(epoch)).shuffled(indices(this.training.count));
      this.order = { epoch, positions };
    }
    const start = (step % this.stepsPerEpoch) * this.batchSize;
    return this.samplesOf(epoch).read(this.order.positions.slice(start, start + this.batchSize));
  }

  private seedOf(epoch: number): number {
    return (Math.imul(this.job.seed, 0x27d4eb2f) + epoch + 1) | 0;
  }
}
