import { elementCount } from '../codegen/ir/tensor.js';
import { clamp, sum } from '../codegen/numbers.js';
import { classCountOf } from './float/classes.js';
import type { FloatModel } from './float-model.js';
import type { DataSet } from './formats/data/data-set.js';
import type { Predictor } from './predictor.js';
import { Progress } from './progress.js';
import { batchesOf } from './quantize/batches.js';

const BATCH_ELEMENTS = 2 ** 20;
const LARGEST_BATCH = 500;

/** A figure that does not apply is null. Shares run from 0 to 1. */
export interface Score {
  readonly samples: number;
  /** The share of samples whose best class is their label. */
  readonly accuracy: number | null;
  readonly floatAccuracy: number | null;
  /** The share of samples whose best class is the float model's. */
  readonly agreement: number | null;
  /** The root mean square of the outputs' difference from the float model's, over that of its outputs. */
  readonly relativeError: number | null;
  /** The rest are there only for a transformer with that task. `tokens` were predicted. */
  readonly perplexity?: number;
  readonly floatPerplexity?: number;
  readonly tokens?: number;
  /** From 0 to 100. */
  readonly bleu?: number;
  readonly floatBleu?: number;
}

type Ports = Pick<FloatModel, 'inputs' | 'outputs'>;

function classesOf(predictor: Predictor, scores: Float32Array, count: number): number[] {
  const width = scores.length / count;
  return Array.from({ length: count }, (_, sample) =>
    predictor.classOf(scores.subarray(sample * width, (sample + 1) * width)),
  );
}

function countEqual(first: readonly number[], second?: ArrayLike<number>): number {
  return first.filter((value, index) => value === second?.[index]).length;
}

/** @internal */
export async function score(
  { inputs, outputs }: Ports,
  data: DataSet,
  predictor: Predictor,
  float: Predictor | undefined,
  onProgress?: (message: string) => void,
): Promise<Score> {
  const elements = sum([...inputs, ...outputs].map(elementCount));
  const size = clamp(Math.floor(BATCH_ELEMENTS / elements), 1, LARGEST_BATCH);
  const progress = new Progress('Evaluating', data.count, onProgress);
  const totals = { right: 0, floatRight: 0, agreed: 0, error: 0, energy: 0 };
  for (const batch of batchesOf(data, size)) {
    const [actual, expected] = await Promise.all(
      [predictor, float].map((it) => it?.run(batch.inputs)),
    );
    const classes = actual ? classesOf(predictor, actual[0], batch.count) : [];
    totals.right += countEqual(classes, batch.labels);
    if (float && expected && actual) {
      const floatClasses = classesOf(float, expected[0], batch.count);
      totals.floatRight += countEqual(floatClasses, batch.labels);
      totals.agreed += countEqual(floatClasses, classes);
      expected.forEach((values, output) => {
        totals.error += sum(values.map((value, index) => (value - actual[output][index]) ** 2));
        totals.energy += sum(values.map((value) => value ** 2));
      });
    }
    await progress.advance(batch.count);
  }
  const hasClasses = classCountOf(outputs) !== undefined;
  const isLabelled = hasClasses && data.hasLabels;
  // One number without a label is more likely a measurement than a choice of two.
  const compares = hasClasses && (isLabelled || elementCount(outputs[0]) > 1);
  return {
    samples: data.count,
    accuracy: isLabelled ? totals.right / data.count : null,
    floatAccuracy: isLabelled && float ? totals.floatRight / data.count : null,
    agreement: compares && float ? totals.agreed / data.count : null,
    relativeError: float ? Math.sqrt(totals.error / (totals.energy || 1)) : null,
  };
}
