// What the C in float/ exports. Each kernel checks its arrays' types and lengths, and throws.
import type { Range } from '../../codegen/ir/tensor.js';
import type { WindowAxis } from '../../codegen/ir/window.js';

export const OPERATIONS = [
  'copy',
  'add',
  'subtract',
  'multiply',
  'maximum',
  'minimum',
  'prelu',
  'hard_swish',
  'logistic',
  'silu',
  'tanh',
  'gelu',
  'approximate_gelu',
] as const;

export type Operation = (typeof OPERATIONS)[number];

/** formulas.h says what each reads, writes and sums. */
export const FORMULAS = [
  'total',
  'moments',
  'normalize',
  'normalize_sums',
  'normalize_gradient',
  'clamp_gradient',
  'clamp_gradient_total',
  'leaky_relu_gradient',
  'hard_swish_gradient',
  'silu_gradient',
  'gelu_gradient',
  'round',
  'round_gradient',
  'align',
  'align_gradient',
  'truncate',
  'probe',
] as const;

export type Formula = (typeof FORMULAS)[number];

export interface SlidingAxis extends WindowAxis {
  readonly inputs: number;
  readonly outputs: number;
}

/** A window that slides over [images][y.inputs][x.inputs][channels]. */
export interface Windows {
  readonly images: number;
  readonly channels: number;
  readonly y: SlidingAxis;
  readonly x: SlidingAxis;
}

/** Weights are [groups][columns][depth]: a column of the product is a row of weights. */
export interface WeightLayout {
  readonly groups: number;
  readonly columns: number;
  readonly depth: number;
}

interface Sliding {
  readonly windows: Windows;
  readonly input: Float32Array;
  readonly range: Range;
  readonly output: Float32Array;
}

interface WeightGradient {
  readonly windows: Windows;
  readonly input: Float32Array;
  readonly gradient: Float32Array;
  /** Room for a whole number of partial results. How many decides the order of the sums. */
  readonly partials: Float32Array;
  /** [output channel][depth]. */
  readonly output: Float32Array;
}

interface Attention extends Record<'queries' | 'keys' | 'values' | 'biases', Float32Array> {
  readonly spans: Int32Array;
  readonly width: number;
  readonly keyWidth: number;
  readonly headSize: number;
  readonly scale: number;
  readonly isCausal: number;
  readonly levels: number;
}

interface NativeView {
  readonly values: Float32Array;
  readonly start: number;
  readonly strides: Int32Array;
}

export interface FloatKernels {
  /** The most that a kernel may use. */
  readonly threads: number;
  /** How many values to skip to start on a cache line. */
  floatsToCacheLine(args: { values: Float32Array }): number;
  releaseMemory(args: object): void;
  packedLength(args: WeightLayout): number;
  packWeights(args: WeightLayout & { weights: Float32Array; packed: Float32Array }): void;
  convolve(args: Sliding & WeightLayout & { packed: Float32Array; bias: Float32Array }): void;
  /** The weights are [tap][channel]. */
  depthwise(args: Sliding & { weights: Float32Array; bias: Float32Array }): void;
  pool(args: Sliding & { takesLargest: 0 | 1 }): void;
  elementwise(args: {
    /** An index into OPERATIONS. */
    operation: number;
    sizes: Int32Array;
    first: NativeView;
    second: NativeView;
    range: Range;
    output: NativeView;
  }): void;
  snap(args: { values: Float32Array; scale: number; steps: Range }): void;
  /** Adds to the five results. */
  channelSums(args: {
    values: Float32Array;
    channels: number;
    centres: Float64Array;
    lowest: Float64Array;
    highest: Float64Array;
    sums: Float64Array;
    squares: Float64Array;
    deviations: Float64Array;
  }): void;
  addHistogram(args: Range & { values: Float32Array; bins: Float64Array }): void;
  squaredDistance(args: { first: Float32Array; second: Float32Array }): number;
  addWindowProducts(args: {
    windows: Windows;
    groups: number;
    first: Float32Array;
    second: Float32Array;
    step: number;
    products: Float64Array;
  }): number;
  /** Gives 1, or 0 if the matrix is not positive definite. */
  inverseCholesky(args: { matrix: Float64Array; size: number; upper: Float64Array }): number;
  sweep(args: {
    /** An index into FORMULAS. */
    formula: number;
    channels: number;
    first: Float32Array;
    second?: Float32Array;
    /** [coefficient][channel]. */
    coefficients: Float32Array;
    range: Range;
    /** It may be one of the inputs. */
    output?: Float32Array;
    /** [sum][channel], which it adds to. */
    sums?: Float64Array;
  }): void;
  attend(args: Attention & { output: Float32Array }): void;
  attendGradient(
    args: Attention & Record<'gradient' | 'ofQueries' | 'ofKeys' | 'ofValues', Float32Array>,
  ): void;
  weightGradient(args: WeightGradient & Omit<WeightLayout, 'depth'>): void;
  /** Gives 1 if the other `winograd` kernels take this filter of one group, and gain by it. */
  winogradSuits(args: { windows: Windows; columns: number }): number;
  /** `packed` is four times as long as the weights. */
  winogradPack(args: {
    channels: number;
    columns: number;
    weights: Float32Array;
    packed: Float32Array;
  }): void;
  winogradConvolve(
    args: Sliding & { columns: number; packed: Float32Array; bias: Float32Array },
  ): void;
  winogradWeightGradient(args: WeightGradient & { columns: number }): void;
  depthwiseWeightGradient(args: WeightGradient): void;
  /** Each window's gradient goes to the first of its inputs that equals `pooled`. */
  maxPoolGradient(args: {
    windows: Windows;
    input: Float32Array;
    pooled: Float32Array;
    gradient: Float32Array;
    output: Float32Array;
  }): void;
  /** output = base + matrix · (first − second). All but the square matrix are [rows][any]. */
  addDifferenceProduct(args: {
    rows: number;
    matrix: Float32Array;
    first: Float32Array;
    second: Float32Array;
    base: Float32Array;
    output: Float32Array;
  }): void;
}
