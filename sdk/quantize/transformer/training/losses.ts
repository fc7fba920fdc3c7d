// What a transformer is trained towards.
import type { Value } from '../../../autograd/tape.js';
import { batchOf, type Example } from '../../../transformer/batch.js';
import { infer, resultOf } from '../../../transformer/forward.js';
import { type Step, scoresOf } from '../../../transformer/network.js';
import { blockOutputs } from '../../../transformer/parts.js';
import { bestToken, chancesOf, rowDivergence } from '../../../transformer/scores.js';
import type { TextJob } from '../job.js';

/** A part of a loss, and its gradient at one value. */
export interface Term {
  readonly at: Value;
  readonly value: number;
  readonly gradient: Float32Array;
}

/** It runs the float model at once, as the tape is not free afterwards. */
export type Criterion = (
  examples: readonly Example[],
) => (results: ReadonlyMap<Step, Value>, scores: Value) => Term[];

export function meanSquaredError(at: Value, wanted: Float32Array, share = 1): Term {
  const [{ values }, gradient] = [at, new Float32Array(wanted.length)];
  const gain = share / wanted.length;
  let total = 0;
  for (let index = 0; index < wanted.length; index++) {
    const miss = values[index] - wanted[index];
    total += miss * miss;
    gradient[index] = 2 * gain * miss;
  }
  return { at, value: gain * total, gradient };
}

/** A row with no label does not count. */
export function crossEntropy(at: Value, labels: readonly (number | undefined)[], share = 1): Term {
  const [width, gradient] = [at.values.length / labels.length, new Float32Array(at.values.length)];
  const gain = share / Math.max(labels.filter((label) => label !== undefined).length, 1);
  let total = 0;
  labels.forEach((label, row) => {
    if (label === undefined) return;
    const [scores, slopes] = [at.values, gradient].map((all) =>
      all.subarray(row * width, (row + 1) * width),
    );
    total += chancesOf(scores, slopes) - scores[label];
    slopes[label] -= 1;
    for (let index = 0; index < width; index++) slopes[index] *= gain;
  });
  return { at, value: gain * total, gradient };
}

/** For each row of scores: the next token, or the text's class, or else the float model's answer. */
export function labelsOf(
  { network, tape }: Pick<TextJob, 'network' | 'tape'>,
  examples: readonly Example[],
): (number | undefined)[] {
  const { side, width } = scoresOf(network);
  if (side === 'target') return examples.flatMap(({ target }) => [...target.slice(1), undefined]);
  if (examples.every(({ label }) => label !== undefined)) return examples.map(({ label }) => label);
  const taught = infer({ tape, batch: batchOf(examples) }, network);
  return examples.map((_, text) => bestToken(taught.subarray(text * width, (text + 1) * width)));
}

export function fromLabels(job: TextJob): Criterion {
  return (examples) => {
    const labels = labelsOf(job, examples);
    return (_, scores) => [crossEntropy(scores, labels)];
  };
}

export function fromFloatScores({ network, tape }: TextJob): Criterion {
  return (examples) => {
    const taught = infer({ tape, batch: batchOf(examples) }, network);
    return (_, at) => [{ at, ...rowDivergence(at.values, taught, scoresOf(network).width) }];
  };
}

/** The last block's output in the float model, and the labels for `labelShare` of the loss. */
export function fromLastBlockAndLabels(job: TextJob, labelShare: number): Criterion {
  const { network, tape } = job;
  const [last] = blockOutputs(network).slice(-1);
  const upToIt = { ...network, steps: network.steps.slice(0, network.steps.indexOf(last) + 1) };
  return (examples) => {
    const taught = infer({ tape, batch: batchOf(examples) }, upToIt);
    const labels = labelsOf(job, examples);
    return (results, scores) => {
      const [own] = blockOutputs({ steps: [...results.keys()] }).slice(-1);
      return [
        meanSquaredError(resultOf(results, own), taught, 1 - labelShare),
        crossEntropy(scores, labels, labelShare),
      ];
    };
  };
}
