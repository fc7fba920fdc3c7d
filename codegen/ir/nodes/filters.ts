// Operators that sum products.
import type { Requantize } from '../rescale.js';
import type { Window } from '../window.js';
import type { NodeBase } from './base.js';

/** accumulator[c] = bias[c] + Σ weights[c][k] × (input[k] − input zero point), on int8 input. */
export interface Filter {
  /** Plain integer values, a row for each output channel. Packing them is the kernels' business. */
  readonly weights: readonly Int8Array[];
  /** Asks for packing: each row's weights are `offset + step × code`, with codes this narrow. */
  readonly weightBits?: number;
  readonly bias: Int32Array;
  readonly requantize: Requantize;
}

/** A weight row is [window y, window x, input channel within the group]. */
export interface ConvNode extends NodeBase, Filter {
  readonly op: 'conv';
  readonly window: Window;
  readonly groups: number;
}

/** A weight row is [window y, window x]. Output channel c reads input channel ⌊c / multiplier⌋. */
export interface DepthwiseNode extends NodeBase, Filter {
  readonly op: 'depthwise';
  readonly window: Window;
}

/** The input is read as rows of the weight rows' length. The output is int8 or int16. */
export interface DenseNode extends NodeBase, Filter {
  readonly op: 'dense';
  /** Other layers have the same weights, which should be stored once. */
  readonly sharesWeights?: boolean;
}

export type FilterNode = ConvNode | DepthwiseNode | DenseNode;

/** Any of the three, as a convolution, where the input, the weights or the sums need more bits. */
export interface WideConvNode extends NodeBase {
  readonly op: 'wide_conv';
  readonly window: Window;
  readonly groups: number;
  readonly weights: readonly Int16Array[];
  readonly bias: readonly number[];
  readonly requantize: Requantize;
  /** Sums take `applyWideRequantize`. Otherwise they take `applySaturatingRequantize`. */
  readonly hasWideSums: boolean;
}

/**
 * […][rows][depth] by […][columns][depth], giving […][rows][columns]. The leading axes broadcast.
 * With int16 inputs, the sums are wide.
 */
export interface MatmulNode extends NodeBase {
  readonly op: 'matmul';
  readonly requantize: Requantize;
}
