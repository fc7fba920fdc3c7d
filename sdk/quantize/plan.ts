// What a method decides. `lower` turns it into the integer graph.
import { invariant } from '../../codegen/errors.js';
import type { Tensor } from '../../codegen/ir/tensor.js';
import type { FloatGraph } from '../float/graph.js';
import { type ActivationFormat, formatSpanning, rangeOfValues } from './formats.js';

export type { ActivationFormat };

/** A weight's real value is its row's scale times its integer. */
export interface QuantizedFilter {
  /** The most bits that a row needs when it is packed. */
  readonly bits: number;
  /** Where the rows differ in width. */
  readonly meanBits?: number;
  readonly rows: readonly Int16Array[];
  readonly scales: readonly number[];
  /** Real values. */
  readonly bias: readonly number[];
}

export interface Plan {
  readonly graph: FloatGraph;
  /** For each input and each computed tensor, by its id. */
  readonly activations: ReadonlyMap<number, ActivationFormat>;
  /** For each layer with weights, by the id of its output. */
  readonly filters: ReadonlyMap<number, QuantizedFilter>;
}

/** A constant that a layer reads as its input is given 8 bits. */
export function formatIn(activations: Plan['activations'], tensor: Tensor): ActivationFormat {
  if (tensor.constant) return formatSpanning(rangeOfValues(tensor.constant), 8);
  const format = activations.get(tensor.id);
  invariant(format, 'every computed tensor has a format');
  return format;
}
