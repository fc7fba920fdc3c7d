import type { Recorder } from './recorder.js';
import type { Value } from './tape.js';

export function addCorrelationGradient(
  recorder: Recorder,
  x: Value,
  rounded: () => Float32Array,
  matrix: Float32Array,
): Value {
  return recorder.record(x.values, recorder.tracks(x), (gradient) => {
    const output = recorder.successor(gradient);
    recorder.kernels.addDifferenceProduct({
      rows: Math.sqrt(matrix.length),
      matrix,
      first: x.values,
      second: rounded(),
      base: gradient,
      output,
    });
    recorder.accumulate(x, output);
  });
}
