import { indices } from '../../codegen/numbers.js';
import { bestClass } from '../float/classes.js';

/** The best class of each of `count` samples, from the scores before any softmax. */
export function answersOf(scores: Float32Array, count: number): Int32Array {
  const width = scores.length / count;
  return Int32Array.from(indices(count), (sample) =>
    bestClass(scores.subarray(sample * width, (sample + 1) * width), 0),
  );
}
