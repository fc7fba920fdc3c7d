import { invariant } from '../../codegen/errors.js';
import type { FloatKernels } from '../native/float-kernels.js';
import type { Recorder } from './recorder.js';
import { sweep } from './sweep.js';
import type { BatchNormOptions, Moments, Value } from './tape.js';

function momentsOf(kernels: FloatKernels, values: Float32Array, channels: number): Moments {
  const rows = values.length / channels;
  const pivots = values.subarray(0, channels);
  const job = { first: values, channels, coefficients: pivots, sumCount: 2 };
  const means = sweep(kernels, 'moments', job).map((total) => total / rows);
  return {
    mean: pivots.map((pivot, channel) => pivot + means[channel]),
    variance: pivots.map((_, channel) =>
      Math.max(means[channels + channel] - means[channel] ** 2, 0),
    ),
  };
}

export function batchNorm(
  recorder: Recorder,
  x: Value,
  options: BatchNormOptions,
): { output: Value; moments: Moments } {
  const { kernels } = recorder;
  const { gain, shift, epsilon, range } = options;
  const channels = gain.values.length;
  const moments = options.moments ?? momentsOf(kernels, x.values, channels);
  invariant(
    [shift.values, moments.mean, moments.variance].every(({ length }) => length === channels),
    'a batch norm has one of each parameter for each channel',
  );
  const inverseSpreads = moments.variance.map((variance) => 1 / Math.sqrt(variance + epsilon));
  const factors = gain.values.map((own, channel) => own * inverseSpreads[channel]);
  // The last two rows are for the gradient, and stay zero if the moments are constants.
  const coefficients = recorder.allocate(5 * channels).fill(0);
  for (const [row, values] of [moments.mean, factors, shift.values].entries()) {
    coefficients.set(values, row * channels);
  }
  const common = { channels, range, coefficients: coefficients.subarray(0, 3 * channels) };
  const values = recorder.allocate(x.values.length);
  sweep(kernels, 'normalize', { ...common, first: x.values, output: values });

  function propagateSums(gradient: Float32Array): void {
    const job = { ...common, first: gradient, second: x.values, sumCount: 2 };
    const sums = sweep(kernels, 'normalize_sums', job);
    const [ofShift, ofGain] = [recorder.temporary(channels), recorder.temporary(channels)];
    const rows = values.length / channels;
    for (let channel = 0; channel < channels; channel++) {
      ofShift[channel] = sums[channel];
      ofGain[channel] = sums[channels + channel] * inverseSpreads[channel];
      if (options.moments) continue;
      const share = factors[channel] / rows;
      coefficients[3 * channels + channel] = share * ofShift[channel];
      coefficients[4 * channels + channel] = share * ofGain[channel] * inverseSpreads[channel];
    }
    recorder.accumulate(shift, ofShift);
    recorder.accumulate(gain, ofGain);
  }

  const output = recorder.record(values, recorder.tracks(x, gain, shift), (gradient) => {
    if (!options.moments || recorder.tracks(gain, shift)) propagateSums(gradient);
    if (!recorder.tracks(x)) return;
    const output = recorder.successor(gradient);
    const job = { ...common, coefficients, first: gradient, second: x.values, output };
    sweep(kernels, 'normalize_gradient', job);
    recorder.accumulate(x, output);
  });
  return { output, moments };
}
