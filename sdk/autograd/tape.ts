// Reverse-mode gradients over the float graph's nodes, batch norm and the quantizers.

import type { Range } from '../../codegen/ir/tensor.js';
import type { Grid } from '../float/engine.js';
import type { FloatNode } from '../float/graph.js';
import { openFloatKernels } from '../native/float-engine.js';
import type { FloatKernels } from '../native/float-kernels.js';
import type { ToolchainOptions } from '../options.js';
import { attend } from './attention.js';
import { batchNorm } from './batch-norm.js';
import { addCorrelationGradient } from './correlation.js';
import { recordNode } from './node.js';
import { align, round, truncate } from './quantizers.js';
import { Recorder } from './recorder.js';

/** `count` samples one after another, or a parameter. What the tape computed lasts until `reset`. */
export interface Value {
  readonly values: Float32Array;
}

/** For each channel. The variance is the biased one. */
export interface Moments {
  readonly mean: Float32Array;
  readonly variance: Float32Array;
}

export interface MiniFloat {
  readonly smallest: number;
  readonly largest: number;
  readonly mantissaBits: number;
  readonly hasZero: boolean;
}

export interface FilterValues {
  readonly weights: Value;
  /** None means no bias. */
  readonly bias?: Value;
}

export interface BatchNormOptions {
  readonly gain: Value;
  readonly shift: Value;
  readonly epsilon: number;
  readonly range: Range;
  /** Constants to use. Without them it takes the batch's own, and differentiates through them. */
  readonly moments?: Moments;
}

export interface AttentionOptions {
  /** For each text: its first query's row, its number of queries, and the same of its keys. */
  readonly spans: Int32Array;
  readonly width: number;
  /** Of the keys and of the values. Neighbouring query heads share them. */
  readonly keyWidth: number;
  readonly headSize: number;
  readonly scale: number;
  /** A text's queries are the last of its keys' tokens, and each sees none after itself. */
  readonly isCausal: boolean;
  /** [head][key's position less the query's]. They are constants. */
  readonly biases?: Float32Array;
  /** Rounds the softmax's numerators, and then its results, to so many parts of 1. */
  readonly levels?: number;
}

/** Gives a gradient, or none, for each input. It may change `gradient`, but not keep it. */
export type CustomBackward = (gradient: Float32Array) => readonly (Float32Array | undefined)[];

/**
 * Only what depends on a leaf is recorded. A quantizer with a callback counts as a leaf. Arrays are
 * read again by `backward`, so change them only between it and the next `reset`. Results do not
 * depend on the number of threads.
 */
export interface Tape {
  /** Forgets all that was recorded, and takes its buffers back for reuse. */
  reset(): void;
  /** Stale values that last until `reset`, for a custom step to fill. */
  allocate(length: number): Float32Array;
  constant(values: Float32Array): Value;
  /** `backward` calls `onGradient` once with the summed gradient (not to be kept), if any came. */
  leaf(values: Float32Array, onGradient: (gradient: Float32Array) => void): Value;
  /**
   * Any node, its clamp included. A constant input is given as one copy. `filter` replaces a
   * filter's own weights and bias.
   */
  node(node: FloatNode, inputs: readonly Value[], count: number, filter?: FilterValues): Value;
  /** clamp(gain × (x − mean) / √(variance + epsilon) + shift), along the last axis. */
  batchNorm(x: Value, options: BatchNormOptions): { output: Value; moments: Moments };
  /**
   * As the engine's `snap`. The gradient passes within the grid's range, ends included.
   * `onScaleGradient` gets Σ gradient × ∂output/∂scale, as in learned step size quantization.
   */
  round(x: Value, grid: Grid, onScaleGradient?: (gradient: number) => void): Value;
  /** erf(x / (spread × √2)) × gain, to within about 1e-6 × gain. */
  align(x: Value, spread: number, gain: number): Value;
  /**
   * sign(x) × |x| clamped to the format and cut to its mantissa, where sign(0) is 1. With `hasZero`,
   * what is below `smallest` gives 0. The gradient passes unchanged. `onProbes` gets
   * Σ gradient × truncate(x, probe) for each probe.
   */
  truncate(
    x: Value,
    format: MiniFloat,
    probes?: readonly MiniFloat[],
    onProbes?: (sums: number[]) => void,
  ): Value;
  /**
   * The identity, which adds matrix · (x − rounded) to the gradient. x and `rounded` have a row for
   * each sample. The square matrix and `rounded` are read by `backward`.
   */
  addCorrelationGradient(x: Value, rounded: () => Float32Array, matrix: Float32Array): Value;
  /** Takes queries, keys and values, with a row for each token. */
  attend(inputs: readonly Value[], options: AttentionOptions): Value;
  custom(inputs: readonly Value[], values: Float32Array, backward: CustomBackward): Value;
  /** Each seed is a value and the loss's gradient there. */
  backward(seeds: readonly (readonly [Value, Float32Array])[]): void;
}

export function tapeOn(kernels: FloatKernels): Tape {
  const recorder = new Recorder(kernels);
  return {
    reset: () => recorder.reset(),
    allocate: (length) => recorder.allocate(length),
    constant: (values) => ({ values }),
    leaf: (values, onGradient) =>
      recorder.record(values, true, (gradient) => onGradient(recorder.exclusive(gradient))),
    node: (...args) => recordNode(recorder, ...args),
    batchNorm: (...args) => batchNorm(recorder, ...args),
    round: (...args) => round(recorder, ...args),
    align: (...args) => align(recorder, ...args),
    truncate: (...args) => truncate(recorder, ...args),
    addCorrelationGradient: (...args) => addCorrelationGradient(recorder, ...args),
    attend: (...args) => attend(recorder, ...args),
    custom: (inputs, values, backward) =>
      recorder.record(values, recorder.tracks(...inputs), (gradient) => {
        backward(recorder.exclusive(gradient)).forEach((own, index) => {
          if (own) recorder.accumulate(inputs[index], own);
        });
      }),
    backward: (seeds) => recorder.backward(seeds),
  };
}

export async function openTape(
  options: ToolchainOptions & { readonly threads?: number } = {},
): Promise<Tape> {
  return tapeOn(await openFloatKernels(options));
}
