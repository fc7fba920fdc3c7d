import type { Tensor } from '../../../codegen/ir/tensor.js';

/** A float never enters the graph. It is a constant, or is known by the codes that it came from. */
export interface FloatValue {
  readonly kind: 'float';
  /** The codes, or a float32 constant. */
  readonly tensor: Tensor;
  /** What has been done to each number since it was dequantized. */
  readonly apply?: (real: number) => number;
  /** It comes from a float input, for which the generated C takes these codes. */
  readonly isInput?: boolean;
}

export interface Variable {
  readonly kind: 'variable';
  readonly name: string;
  initial?: Tensor;
  /** Its value as a run starts, if anything reads that. */
  state?: Tensor;
  current?: FloatValue | IntegerValue;
  lastLayer: number;
}

export interface IntegerValue {
  readonly kind: 'integer';
  readonly tensor: Tensor;
}

/** What one of the file's tensors has become. */
export type Value = IntegerValue | FloatValue | Variable;
