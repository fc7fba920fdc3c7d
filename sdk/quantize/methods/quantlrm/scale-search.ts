// The search of Lin et al., "AWQ" (2024): how strongly to scale up the channels that matter.
import { indices, largest, sum } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import type { Setting } from '../../settings.js';

const EXPONENTS = indices(20).map((step) => step / 20);
/** A channel that calibration found dead keeps this share of the largest score. */
const LEAST_SHARE = 1e-4;

export const AWQ_SETTINGS: readonly Setting[] = ['shuffleScores'];
export const QUANTLRM_SETTINGS: readonly Setting[] = [
  ...AWQ_SETTINGS,
  ...(['base', 'bfloat16', 'zeroCount', 'activationWeighting'] as const),
  ...(['epochs', 'steps', 'batchSize', 'learningRate', 'checkpoint'] as const),
];

/** scores^α, with the largest and the least equally far from 1. */
export function scalesAt(scores: Float32Array, exponent: number): Float32Array {
  const most = largest(scores) || 1;
  const kept = scores.map((score) => Math.max(score, most * LEAST_SHARE));
  const centre = Math.sqrt(most * kept.reduce((least, score) => Math.min(least, score)));
  return kept.map((score) => (score / centre) ** exponent);
}

/** An exponent of 0 is plain rounding, so the result is never worse than that. */
export function searchScales(
  scores: Float32Array,
  errorOf: (scales: Float32Array) => number,
): { scales: Float32Array; exponent: number } {
  const errors = EXPONENTS.map((exponent) => errorOf(scalesAt(scores, exponent)));
  const exponent = EXPONENTS[errors.indexOf(Math.min(...errors))];
  return { scales: scalesAt(scores, exponent), exponent };
}

export function shuffledScores(scores: Float32Array, seed: number): Float32Array {
  return Float32Array.from(new Random(seed).shuffled([...scores]));
}

export function exponentFindings(exponents: readonly number[]): { meanExponent: number } {
  return { meanExponent: sum(exponents) / Math.max(exponents.length, 1) };
}
