import type { Tensor } from '../tensor.js';

export interface NodeBase {
  /** The operator's position in the model file. Messages and hooks name layers by it. */
  readonly layer: number;
  readonly inputs: readonly Tensor[];
  readonly output: Tensor;
}
