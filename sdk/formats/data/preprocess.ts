import { EdgeqError } from '../../../codegen/errors.js';
import { describeShape } from '../../../codegen/ir/print.js';
import type { Shape } from '../../../codegen/ir/tensor.js';
import { indices, product } from '../../../codegen/numbers.js';
import type { Preprocessing } from './data-set.js';

function channelCountOf({ mean, std }: Preprocessing): number {
  if (![...mean, ...std].every(Number.isFinite) || std.includes(0)) {
    throw new EdgeqError(
      'the mean and std must be finite numbers, and no std can be 0',
      'Give the numbers that the model was trained with.',
    );
  }
  const channels = Math.max(mean.length, std.length, 1);
  if ([mean, std].every(({ length }) => length === 1 || length === channels)) return channels;
  throw new EdgeqError(
    `the mean has ${mean.length} numbers and the std has ${std.length}`,
    'Give each one number, or one for each channel.',
  );
}

/** How many values in a row belong to one channel. */
function runLength(channels: number, shape: Shape): number {
  if (channels === 1) return product(shape);
  const axes = indices(shape.length).filter((axis) => shape[axis] === channels);
  if (axes.length === 1) return product(shape.slice(axes[0] + 1));
  const input = `the model's input, ${describeShape(shape)},`;
  if (axes.length === 0) {
    throw new EdgeqError(
      `the mean or std has ${channels} numbers, but ${input} does not have ${channels} channels`,
      'Give one number, or one for each channel.',
    );
  }
  throw new EdgeqError(
    `${input} has ${axes.length} axes of size ${channels}, and any could be the channels of the mean and std`,
    'Give one mean and one std, or normalise the samples before you save them.',
  );
}

/** Checks `preprocessing` against the shape, and gives a function that applies it in place. */
export function preprocessorFor(
  preprocessing: Preprocessing,
  shape: Shape,
): (values: Float32Array) => void {
  const channels = channelCountOf(preprocessing);
  const run = runLength(channels, shape);
  const [means, stds] = [preprocessing.mean, preprocessing.std].map((list) =>
    Float64Array.from(indices(channels), (channel) => list[channel % list.length]),
  );
  return (values) => {
    let channel = 0;
    for (let start = 0; start < values.length; start += run) {
      const mean = means[channel];
      const std = stds[channel];
      for (let index = start; index < start + run; index++) {
        values[index] = (values[index] - mean) / std;
      }
      channel = channel + 1 === channels ? 0 : channel + 1;
    }
  };
}

/** Turns whole samples of `shape` from stored values into real ones, in place. Returns `values`. */
export function applyPreprocessing(
  values: Float32Array,
  shape: Shape,
  preprocessing: Preprocessing,
): Float32Array {
  preprocessorFor(preprocessing, shape)(values);
  return values;
}
