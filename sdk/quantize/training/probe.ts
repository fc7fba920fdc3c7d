import type { Tape, Value } from '../../autograd/tape.js';
import type { WeightProbe } from './recipe.js';
import { addInto } from './state.js';

export function probed(tape: Tape, weights: Value, { offsets, gradient }: WeightProbe): Value {
  const values = offsets ? weights.values.slice() : weights.values;
  if (offsets) addInto(values, offsets);
  // The leaf makes the tape record the pass even where no parameter learns.
  const listener = tape.leaf(values, (part) => gradient && addInto(gradient, part));
  return tape.custom([weights, listener], values, (part) => [part, part]);
}

/** One layer's part of a probe. */
export function partOfProbe(probe: WeightProbe, start: number, length: number): WeightProbe {
  const end = start + length;
  return {
    offsets: probe.offsets?.subarray(start, end),
    gradient: probe.gradient?.subarray(start, end),
  };
}
