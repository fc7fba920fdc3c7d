// The paper's quantizers of weights, which fit one step to a whole tensor.
import { clamp } from '../../../../codegen/numbers.js';
import { peakOf } from '../../weights/grids.js';

const TERNARY_THRESHOLD = 0.7;
const ALTERNATIONS = 2;

export interface Fitted {
  readonly codes: Int8Array;
  readonly step: number;
}

/** The step with the least squared error, for these codes. */
function bestStep(weights: Float32Array, codes: Int8Array): number {
  let [products, squares] = [0, 0];
  for (let at = 0; at < weights.length; at++) {
    products += weights[at] * codes[at];
    squares += codes[at] * codes[at];
  }
  return squares > 0 ? products / squares : 0;
}

/** Ternary weight networks. */
function ternary(weights: Float32Array): Fitted {
  let total = 0;
  for (let at = 0; at < weights.length; at++) total += Math.abs(weights[at]);
  const threshold = (TERNARY_THRESHOLD * total) / weights.length;
  const codes = new Int8Array(weights.length);
  for (let at = 0; at < weights.length; at++)
    if (Math.abs(weights[at]) > threshold) codes[at] = Math.sign(weights[at]);
  return { codes, step: bestStep(weights, codes) };
}

/** Loss-aware quantization, in its least-squares form. */
function alternating(weights: Float32Array, bits: number): Fitted {
  const highest = 2 ** (bits - 1) - 1;
  const codes = new Int8Array(weights.length);
  let step = peakOf(weights) / highest;
  for (let round = 0; round < ALTERNATIONS && step > 0; round++) {
    for (let at = 0; at < weights.length; at++)
      codes[at] = clamp(Math.floor(weights[at] / step + 0.5), -highest, highest);
    step = bestStep(weights, codes);
  }
  return { codes, step };
}

export function fitStep(weights: Float32Array, bits: number): Fitted {
  return bits === 2 ? ternary(weights) : alternating(weights, bits);
}
