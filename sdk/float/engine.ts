import type { Quantization, Range, Tensor } from '../../codegen/ir/tensor.js';
import type { FloatFilterNode, FloatGraph, FloatNode } from './graph.js';

/** The values `scale × (code − zeroPoint)`, for the codes in the range. */
export type Grid = Quantization & Range;

/** Sees the graph's inputs and each computed tensor. It may change `values`, but not keep them. */
export type Visitor = (tensor: Tensor, values: Float32Array) => void;

/** One entry for each position along the last axis. */
export interface ChannelSums {
  readonly lowest: Float64Array;
  readonly highest: Float64Array;
  readonly sums: Float64Array;
  readonly squares: Float64Array;
  /** Σ |value − centre|. */
  readonly deviations: Float64Array;
}

/**
 * Float arithmetic on native kernels. An array holds `count` samples one after another, except that
 * a constant's holds one. Results do not depend on the number of threads.
 */
export interface FloatEngine {
  runNode(node: FloatNode, inputs: readonly Float32Array[], count: number): Float32Array;
  /** Gives the outputs, and leaves `inputs` as they were. */
  run(graph: FloatGraph, inputs: readonly Float32Array[], visit?: Visitor): Float32Array[];
  /** Moves each value, in place, to the grid's nearest. Ties go up. */
  snap(values: Float32Array, grid: Grid): void;
  /** A NaN among a channel's values makes its sum NaN. Without `centres`, they are zero. */
  channelSums(values: Float32Array, channels: number, centres?: Float64Array): ChannelSums;
  /** Adds to `bins`, which divide `range` evenly. A value outside it counts at the nearest end. */
  addHistogram(values: Float32Array, range: Range, bins: Float64Array): void;
  /** Σ (first − second)². */
  squaredDistance(first: Float32Array, second: Float32Array): number;
  /**
   * For every `step`th window, adds x·yᵀ to `products`, which is [group][depth][depth]. x and y are
   * what a row of weights meets there in `first` and in `second`. A depthwise layer has a group for
   * each input channel. Gives the number of windows.
   */
  addWindowProducts(
    node: FloatFilterNode,
    first: Float32Array,
    second: Float32Array,
    step: number,
    products: Float64Array,
  ): number;
  /** The upper triangular U with UᵀU = matrix⁻¹. Gives undefined unless it is positive definite. */
  inverseCholesky(matrix: Float64Array, size: number): Float64Array | undefined;
  /** Gives the system back the memory that the process has freed. */
  releaseMemory(): void;
  /** [rows][depth] by [columns][depth], giving [rows][columns]. */
  multiplyTransposed(left: Float32Array, right: Float32Array, depth: number): Float32Array;
}
