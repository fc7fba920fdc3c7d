import type { Recorder } from './recorder.js';
import type { AttentionOptions, Value } from './tape.js';

export function attend(
  recorder: Recorder,
  inputs: readonly Value[],
  options: AttentionOptions,
): Value {
  const { kernels } = recorder;
  const [queries, keys, values] = inputs.map((input) => input.values);
  const job = {
    ...{ ...options, queries, keys, values },
    biases: options.biases ?? new Float32Array(),
    isCausal: Number(options.isCausal),
    levels: options.levels ?? 0,
  };
  const output = recorder.allocate(queries.length);
  kernels.attend({ ...job, output });
  return recorder.record(output, recorder.tracks(...inputs), (gradient) => {
    const results = inputs.map((input) => recorder.temporary(input.values.length).fill(0));
    const [ofQueries, ofKeys, ofValues] = results;
    kernels.attendGradient({ ...job, gradient, ofQueries, ofKeys, ofValues });
    inputs.forEach((input, index) => {
      recorder.accumulate(input, results[index]);
    });
  });
}
