// What a method decides. `lower` turns it into the integer graph.
import type { Grid } from '../float/engine.js';
import type { FloatGraph } from '../float/graph.js';

/** The range lies within the type's. A fused ReLU narrows it further when the plan is lowered. */
export interface ActivationFormat extends Grid {
  readonly type: 'int8' | 'int16';
}

/** A weight's real value is its row's scale times its integer. */
export interface QuantizedFilter {
  /** The most bits that a row needs when it is packed. */
  readonly bits: number;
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
