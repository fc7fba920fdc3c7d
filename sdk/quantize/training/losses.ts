import { EdgeqError } from '../../../codegen/errors.js';
import { elementCount } from '../../../codegen/ir/tensor.js';
import { sum } from '../../../codegen/numbers.js';
import { classCountOf } from '../../float/classes.js';
import { withoutSoftmax } from '../../float/scores.js';
import type { DataBatch } from '../../formats/data/data-set.js';
import type { Job } from '../job.js';

/** Softens both models' probabilities, so that the wrong classes' order teaches too. */
const TEMPERATURE = 4;

export interface Loss {
  /** The mean over the batch. */
  readonly value: number;
  /** For each of the graph's scores. */
  readonly gradients: readonly Float32Array[];
}

export type Criterion = (scores: readonly Float32Array[]) => Loss;

/** A single score stands against a fixed 0. */
function logChances(scores: Float32Array, temperature: number): number[] {
  const all = (scores.length === 1 ? [0, scores[0]] : [...scores]).map((it) => it / temperature);
  const top = all.reduce((highest, score) => Math.max(highest, score));
  const logTotal = top + Math.log(sum(all.map((score) => Math.exp(score - top))));
  return all.map((score) => score - logTotal);
}

/** The divergence from each sample's wanted probabilities, scaled so that its gradient keeps its size. */
export function divergence(
  scores: Float32Array,
  wanted: readonly (readonly number[])[],
  temperature: number,
): Loss {
  const width = scores.length / wanted.length;
  const gradient = new Float32Array(scores.length);
  let total = 0;
  wanted.forEach((chances, sample) => {
    const logs = logChances(scores.subarray(sample * width, (sample + 1) * width), temperature);
    total += sum(chances.map((it, index) => (it > 0 ? it * (Math.log(it) - logs[index]) : 0)));
    const slopes = logs.map((log, index) => Math.exp(log) - chances[index]).slice(-width);
    gradient.set(
      slopes.map((slope) => (slope * temperature) / wanted.length),
      sample * width,
    );
  });
  return { value: (total * temperature ** 2) / wanted.length, gradients: [gradient] };
}

/** Each output counts by its squared error as a share of its energy. */
export function squaredError(
  scores: readonly Float32Array[],
  wanted: readonly Float32Array[],
): Loss {
  let value = 0;
  const gradients = scores.map((values, output) => {
    const energy = sum(wanted[output].map((it) => it * it)) || 1;
    const misses = values.map((it, index) => it - wanted[output][index]);
    value += sum(misses.map((it) => it * it)) / energy;
    return misses.map((miss) => (2 * miss) / energy);
  });
  return { value, gradients };
}

/** By default the student learns the float model's scores, and needs no labels. */
export function criterionFor(job: Job): (batch: DataBatch) => Criterion {
  const teacher = withoutSoftmax(job.graph);
  const classes = classCountOf(job.graph.outputs.map(({ tensor }) => tensor));
  const width = elementCount(teacher.outputs[0].tensor);
  if (job.settings.distill === false) {
    if (classes === undefined || !job.data.hasLabels) {
      throw new EdgeqError(
        'training without distillation needs samples labelled with classes',
        'Give labels, or leave out --no-distill.',
      );
    }
    return ({ labels = [] }) => {
      const oneHot = (label: number): number[] => new Array<number>(classes).fill(0).with(label, 1);
      return ([scores]) => divergence(scores, Array.from(labels, oneHot), 1);
    };
  }
  const endsInSoftmax = teacher.outputs[0].tensor !== job.graph.outputs[0].tensor;
  // A vector that no softmax follows and no labels explain may well be measurements.
  const isClassifier = classes !== undefined && (endsInSoftmax || job.data.hasLabels);
  return ({ inputs }) => {
    const taught = job.engine.run(teacher, inputs);
    if (!isClassifier) return (scores) => squaredError(scores, taught);
    const wanted = Array.from({ length: taught[0].length / width }, (_, sample) =>
      logChances(taught[0].subarray(sample * width, (sample + 1) * width), TEMPERATURE).map(
        Math.exp,
      ),
    );
    return ([scores]) => divergence(scores, wanted, TEMPERATURE);
  };
}
