// Stand-ins for what the training loop hands a quantizer.
import { openTape } from '../../../../sdk/autograd/tape.js';
import { TrainingState } from '../../../../sdk/quantize/training/state.js';

export const tape = await openTape({});

export function layerOf(values: ArrayLike<number>, bits: number, depth = values.length) {
  const state = new TrainingState();
  const weights = state.parameter('weights', 'weights', values);
  return { state, weights, parts: { name: 'layer', bits, normalisation: { weights, depth } } };
}

/** A quantizer's result, and the gradient that reaches its input from `gradient`. */
export function through(
  quantizer,
  values: ArrayLike<number>,
  gradient: ArrayLike<number>,
  count = 1,
) {
  let back = [];
  tape.reset();
  const input = tape.leaf(Float32Array.from(values), (it) => {
    back = [...it];
  });
  const output = quantizer.apply({ tape, count, mode: 'learn' }, input);
  const result = [...output.values];
  tape.backward([[output, Float32Array.from(gradient)]]);
  return { result, back };
}
