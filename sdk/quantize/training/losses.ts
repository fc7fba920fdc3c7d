import { EdgeqError } from '../../../codegen/errors.js';
import { elementCount } from '../../../codegen/ir/tensor.js';
import { indices, sum } from '../../../codegen/numbers.js';
import { classCountOf } from '../../float/classes.js';
import type { FloatGraph } from '../../float/graph.js';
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

/** For each of `count` samples, the probabilities that its scores stand for. */
export function chancesOf(scores: Float32Array, count: number, temperature: number): number[][] {
  const width = scores.length / count;
  return indices(count).map((sample) =>
    logChances(scores.subarray(sample * width, (sample + 1) * width), temperature).map(Math.exp),
  );
}

export function crossEntropy(scores: Float32Array, labels: ArrayLike<number>): Loss {
  const classes = Math.max(scores.length / labels.length, 2);
  const oneHot = (label: number): number[] => new Array<number>(classes).fill(0).with(label, 1);
  return divergence(scores, Array.from(labels, oneHot), 1);
}

/** Plain loops, as the values may be whole feature maps. */
function relativeMiss(values: Float32Array, wanted: Float32Array): [number, Float32Array] {
  const slopes = new Float32Array(values.length);
  let squares = 0;
  let error = 0;
  for (let at = 0; at < values.length; at++) {
    const miss = Math.fround(values[at] - wanted[at]);
    slopes[at] = miss;
    squares += Math.fround(wanted[at] * wanted[at]);
    error += Math.fround(miss * miss);
  }
  const energy = squares || 1;
  for (let at = 0; at < values.length; at++) slopes[at] = (2 * slopes[at]) / energy;
  return [error / energy, slopes];
}

/** Each output counts by its squared error as a share of its energy. */
export function squaredError(
  scores: readonly Float32Array[],
  wanted: readonly Float32Array[],
): Loss {
  const misses = scores.map((values, output) => relativeMiss(values, wanted[output]));
  const value = sum(misses.map(([share]) => share));
  return { value, gradients: misses.map(([, slopes]) => slopes) };
}

function givesClasses({ outputs }: FloatGraph): boolean {
  return classCountOf(outputs.map(({ tensor }) => tensor)) !== undefined;
}

export function hasClassLabels({ graph, data }: Pick<Job, 'graph' | 'data'>): boolean {
  return givesClasses(graph) && data.hasLabels;
}

/** A vector that no softmax follows and no labels explain may well be measurements. */
export function isClassifier({ graph, data }: Pick<Job, 'graph' | 'data'>): boolean {
  const endsInSoftmax = withoutSoftmax(graph).outputs[0].tensor !== graph.outputs[0].tensor;
  return givesClasses(graph) && (endsInSoftmax || data.hasLabels);
}

/** By default the student learns the float model's scores, and needs no labels. */
export function criterionFor(job: Job): (batch: DataBatch) => Criterion {
  if (job.settings.distill === false) {
    if (!hasClassLabels(job)) {
      throw new EdgeqError(
        'training without distillation needs samples labelled with classes',
        'Give labels, or leave out --no-distill.',
      );
    }
    return ({ labels = [] }) =>
      ([scores]) =>
        crossEntropy(scores, labels);
  }
  const teacher = withoutSoftmax(job.graph);
  const width = elementCount(teacher.outputs[0].tensor);
  const teachesChances = isClassifier(job);
  return ({ inputs }) => {
    const taught = job.engine.run(teacher, inputs);
    if (!teachesChances) return (scores) => squaredError(scores, taught);
    const wanted = chancesOf(taught[0], taught[0].length / width, TEMPERATURE);
    return ([scores]) => divergence(scores, wanted, TEMPERATURE);
  };
}
