import { sum } from '../../../../codegen/numbers.js';
import { stepsPassed } from '../../../float/unary.js';
import { type LayerParts, splitRows } from '../../training/layers.js';
import type { Integers, WeightQuantizer } from '../../training/recipe.js';
import { alignedSlope, codesFor, roundingSlope, thresholdsFor } from './formulas.js';

function standardise(weights: Float32Array): { scores: Float32Array; deviation: number } {
  let [total, squares] = [0, 0];
  for (let index = 0; index < weights.length; index++) {
    total += weights[index];
    squares += weights[index] ** 2;
  }
  const mean = total / weights.length;
  const deviation = Math.sqrt(Math.max(squares / weights.length - mean ** 2, 0)) || 1;
  return { scores: weights.map((weight) => (weight - mean) / deviation), deviation };
}

/** The weights pass through their own Gaussian's CDF, and are never mapped back. */
export function alignedWeights(
  { bits, normalisation }: LayerParts,
  isSmooth: boolean,
): WeightQuantizer {
  const { values } = normalisation.weights;
  const { lowest, half } = codesFor(bits, false);
  const thresholds = thresholdsFor(bits, false);
  const codesOf = (scores: Float32Array): Float32Array =>
    scores.map((score) => lowest + stepsPassed(thresholds, score));
  // A fixed scale that makes the layer start as near to the float one as it can.
  const first = codesOf(standardise(values).scores);
  const scale =
    sum(first.map((it, index) => it * values[index])) / sum(first.map((it) => it * it)) || 1;
  return {
    apply({ tape }, latent) {
      const { scores, deviation } = standardise(values);
      const codes = codesOf(scores);
      const slopeAt = (index: number): number =>
        ((scale * half) / deviation) *
        alignedSlope(scores[index]) *
        (isSmooth ? roundingSlope(codes[index] / half, bits) : 1);
      const rounded = codes.map((code) => code * scale);
      return tape.custom([latent], rounded, (gradient) => [
        gradient.map((it, index) => it * slopeAt(index)),
      ]);
    },
    integers(): Integers {
      const rows = splitRows(
        Int16Array.from(codesOf(standardise(values).scores)),
        normalisation.depth,
      );
      return { bits, rows, scales: rows.map(() => scale) };
    },
  };
}
