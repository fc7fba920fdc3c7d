// Operators in which an output depends on a whole axis of the input.
import type { Requantize, Rescale } from '../rescale.js';
import type { NodeBase } from './base.js';

/** The division by the number of elements is part of the single rescale. Without it, this sums. */
export interface MeanNode extends NodeBase {
  readonly op: 'mean';
  readonly axes: readonly number[];
  readonly requantize: Requantize;
}

/** The largest or smallest code, or where along the axes it first occurs. */
export interface ExtremeNode extends NodeBase {
  readonly op: 'extreme';
  readonly kind: 'max' | 'min' | 'arg_max' | 'arg_min';
  readonly axes: readonly number[];
}

/** requantize((start + Σ (code − zero point)) × 2^19), saturating, for each running sum. */
export interface CumulativeSumNode extends NodeBase {
  readonly op: 'cumulative_sum';
  readonly axis: number;
  readonly exclusive: boolean;
  readonly reverse: boolean;
  readonly start: number;
  readonly requantize: Requantize;
}

/** This and the ones below work along the last axis. */
export interface SoftmaxNode extends NodeBase {
  readonly op: 'softmax';
  /** exp(−d) in Q0.31 for each distance d, in codes, below the row's largest input. */
  readonly exponentials: Int32Array;
}

/** From int16 to Q0.15. Each table has 513 points to interpolate between. */
export interface WideSoftmaxNode extends NodeBase {
  readonly op: 'wide_softmax';
  /** Takes a distance below the row's largest input to the scale 10 / 65535. */
  readonly rescale: Rescale;
  readonly exponentials: Int16Array;
  readonly reciprocals: Int16Array;
}

/** Gives codes of scale 1/16 and zero point 127. */
export interface LogSoftmaxNode extends NodeBase {
  readonly op: 'log_softmax';
  /** As in a softmax, but only as far as the distance that still counts. */
  readonly exponentials: Int32Array;
  /** From a difference of codes to Q5.26, and back. */
  readonly rescale: Rescale;
  readonly inverse: Rescale;
}

/** Gives codes of scale 1/128 and zero point 0. */
export interface L2NormalizeNode extends NodeBase {
  readonly op: 'l2_normalize';
}

export type ReductionNode =
  | MeanNode
  | ExtremeNode
  | CumulativeSumNode
  | SoftmaxNode
  | WideSoftmaxNode
  | LogSoftmaxNode
  | L2NormalizeNode;
