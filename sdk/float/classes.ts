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

/** How far a class's score is above the best of the others. It is negative for a wrong answer. */
export function marginOf(scores: Float32Array, label: number): number {
  if (scores.length === 1) return label === 1 ? scores[0] : -scores[0];
  const others = scores.with(label, -Infinity);
  return scores[label] - others[bestClass(others, 0)];
}
