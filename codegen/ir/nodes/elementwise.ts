import type { Requantize, Rescale } from '../rescale.js';
import type { TensorData } from '../tensor.js';
import type { NodeBase } from './base.js';

/**
 * Brings two int8 inputs, which may broadcast, to one scale, adds them and rescales the sum. It is
 * the case of `binary` that has tuned kernels.
 */
export interface AddNode extends NodeBase {
  readonly op: 'add';
  readonly inputShift: number;
  readonly inputRescales: readonly [Rescale, Rescale];
  /** Has a single rescale. */
  readonly requantize: Requantize;
}

/** Comparisons give 0 or 1. The divisions give 0 for a divisor of 0, and are for plain integers. */
export type BinaryKind =
  | 'add'
  | 'subtract'
  | 'multiply'
  | 'squared_difference'
  | 'maximum'
  | 'minimum'
  | 'equal'
  | 'not_equal'
  | 'less'
  | 'less_equal'
  | 'truncating_divide'
  | 'floor_divide'
  | 'floor_modulo'
  /** Has two rescales: of first × second where the first is negative, and of the first where not. */
  | 'prelu'
  /** Through a reciprocal, on 8-bit codes. A divisor of 0 saturates. */
  | 'divide';

/** An input as the operation sees it: rescale((code − zeroPoint) × 2^shift). */
export interface Term {
  readonly zeroPoint: number;
  readonly shift: number;
  readonly rescale?: Rescale;
}

/** Two inputs, which may broadcast. With no rescale in `requantize`, the result is only clamped. */
export interface BinaryNode extends NodeBase {
  readonly op: 'binary';
  readonly kind: BinaryKind;
  readonly terms: readonly [Term, Term];
  readonly requantize: Requantize;
}

/** Requantizes code − zeroPoint. It has no rescale, or one for negative values and one for others. */
export interface RescaleNode extends NodeBase {
  readonly op: 'rescale';
  readonly zeroPoint: number;
  readonly requantize: Requantize;
}

/** 1 / √(code − zero point), on a scale of 2^20, requantized. What is not positive saturates. */
export interface InverseRootNode extends NodeBase {
  readonly op: 'inverse_root';
  readonly requantize: Requantize;
}

/** Interpolates a table at round(code × multiplier / 2^shift). From int16 to Q0.15. */
export interface SigmoidNode extends NodeBase {
  readonly op: 'sigmoid';
  readonly kind: 'logistic' | 'tanh';
  readonly multiplier: number;
  readonly shift: number;
  /** 2^16 × logistic(index / 24) − 2^15, for 256 indices. */
  readonly table: Int16Array;
}

/** Any function of one 8-bit code. Entry 0 is for the input type's lowest code. */
export interface LookupNode extends NodeBase {
  readonly op: 'lookup';
  readonly table: TensorData;
}

export type ElementwiseNode =
  AddNode | BinaryNode | RescaleNode | InverseRootNode | SigmoidNode | LookupNode;
