// How long a transformer trains, and which texts each of its steps takes.
import { EdgeqError } from '../../../../codegen/errors.js';
import { clamp } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import { type Example, tokenCount } from '../../../transformer/batch.js';
import { productsPerToken } from '../../../transformer/network.js';
import { checkLength } from '../../training/course.js';
import type { TextJob } from '../job.js';

const BATCH_TOKENS = 1024;
const FEWEST_EXAMPLES = 10;
const VALIDATION_SHARE = 0.1;
const MOST_VALIDATION_EXAMPLES = 200;
/** The usual run takes about so many products in its forward passes, within the bounds after it. */
const USUAL_PRODUCTS = 3e12;
const USUAL_STEPS = { fewest: 60, most: 1200 };
const MOST_USUAL_EPOCHS = 20;

export class TextCourse {
  readonly training: readonly Example[];
  readonly validation: readonly Example[];
  readonly stepsPerEpoch: number;
  readonly steps: number;
  readonly epochs: number;
  private readonly batchSize: number;
  private readonly seed: number;

  /** `effort` is how long it trains by default, against the usual. */
  constructor({ examples, settings, network, seed }: TextJob, effort = 1) {
    checkLength(settings);
    if (examples.length < FEWEST_EXAMPLES) {
      throw new EdgeqError(
        `training needs ${FEWEST_EXAMPLES} texts at the very least, and there are ${examples.length}`,
        'Give more, or quantize without training.',
      );
    }
    const held = Math.min(Math.floor(examples.length * VALIDATION_SHARE), MOST_VALIDATION_EXAMPLES);
    [this.training, this.validation] = [examples.slice(0, -held), examples.slice(-held)];
    const count = this.training.length;
    const fitting = Math.round((BATCH_TOKENS * count) / tokenCount(this.training));
    this.batchSize = clamp(settings.batchSize ?? fitting, 1, count);
    this.stepsPerEpoch = Math.floor(count / this.batchSize);
    this.seed = seed;
    const affordable = USUAL_PRODUCTS / (productsPerToken(network) * BATCH_TOKENS);
    const usual = Math.min(
      Math.round(effort * clamp(affordable, USUAL_STEPS.fewest, USUAL_STEPS.most)),
      MOST_USUAL_EPOCHS * this.stepsPerEpoch,
    );
    this.steps = settings.steps ?? (settings.epochs ? settings.epochs * this.stepsPerEpoch : usual);
    this.epochs = Math.ceil(this.steps / this.stepsPerEpoch);
  }

  /** It depends on the step alone, so a resumed run gets what an unbroken one would. */
  examplesAt(step: number): Example[] {
    const epoch = Math.floor(step / this.stepsPerEpoch);
    const first = (step % this.stepsPerEpoch) * this.batchSize;
    const order = new Random(this.seed + 1 + epoch).shuffled(this.training);
    return order.slice(first, first + this.batchSize);
  }
}
