// Reading a model's output as scores for classes. A single score decides between two.
import { elementCount, type Shape } from '../../codegen/ir/tensor.js';

/** Gives undefined unless there is one output, and it is a vector. */
export function classCountOf(outputs: readonly { readonly shape: Shape }[]): number | undefined {
  if (outputs.length !== 1 || outputs[0].shape.filter((size) => size > 1).length > 1)
    return undefined;
  return Math.max(elementCount(outputs[0]), 2);
}

/** Of equal scores the first wins, as in the loop that firmware would have. */
export function bestClass(scores: ArrayLike<number>, threshold: number): number {
  if (scores.length === 1) return Number(scores[0] > threshold);
  let best = 0;
  for (let index = 1; index < scores.length; index++)
    if (scores[index] > scores[best]) best = index;
  return best;
}

/** The logarithm of a class's probability, from the scores before the softmax times `gain`. */
export function logChanceOf(scores: Float32Array, label: number, gain = 1): number {
  const all = scores.length === 1 ? [0, scores[0]] : scores;
  const top = all[bestClass(all, 0)];
  let total = 0;
  for (const score of all) total += Math.exp(gain * (score - top));
  return gain * (all[label] - top) - Math.log(total);
}
