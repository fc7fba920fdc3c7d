import type { Range } from '../../codegen/ir/tensor.js';
import { UNBOUNDED } from '../float/graph.js';
import { type FloatKernels, FORMULAS, type Formula } from '../native/float-kernels.js';

const NO_COEFFICIENTS = new Float32Array(0);

export interface Sweep {
  readonly first: Float32Array;
  readonly second?: Float32Array;
  /** The length of the last axis, where coefficients and sums differ along it. */
  readonly channels?: number;
  /** [coefficient][channel]. */
  readonly coefficients?: Float32Array;
  readonly range?: Range;
  readonly output?: Float32Array;
  /** How many the formula gives for each channel. */
  readonly sumCount?: number;
}

/** Applies a native formula in one pass. Gives its sums, as [sum][channel]. */
export function sweep(kernels: FloatKernels, formula: Formula, job: Sweep): Float64Array {
  const { channels = 1, coefficients = NO_COEFFICIENTS, range = UNBOUNDED, sumCount = 0 } = job;
  const sums = new Float64Array(sumCount * channels);
  kernels.sweep({
    ...job,
    formula: FORMULAS.indexOf(formula),
    channels,
    coefficients,
    range,
    sums,
  });
  return sums;
}
