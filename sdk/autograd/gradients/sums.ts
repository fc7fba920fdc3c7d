// What was read in many places gets the sum of their gradients.
import { broadcastStrides, type Shape } from '../../../codegen/ir/tensor.js';
import { product } from '../../../codegen/numbers.js';
import type { View } from '../../float/run/views.js';
import { offsetOf } from '../../reference/positions.js';
import type { Recorder } from '../recorder.js';
import { sweep } from '../sweep.js';

/** Fewer values than this are summed sooner than a kernel is called. */
const WORTH_A_KERNEL = 1024;

/** Adds each of `values`, which have the shape `sizes`, to its place in `target`. */
export function scatterAdd(values: Float32Array, sizes: Shape, target: View): void {
  const { values: totals, start = 0, strides } = target;
  const [length, step] = [sizes[sizes.length - 1], strides[sizes.length - 1]];
  for (let line = 0; line < values.length; line += length) {
    let place = start + offsetOf(line, sizes, strides);
    for (let index = line; index < line + length; index++, place += step) {
      totals[place] += values[index];
    }
  }
}

/** Sums `values`, of shape `sizes`, along the axes where `kept`, of the same rank, has size 1. */
export function sumOver(
  recorder: Recorder,
  values: Float32Array,
  sizes: Shape,
  kept: Shape,
): Float32Array {
  const summed = sizes.flatMap((size, axis) => (size === kept[axis] ? [] : [axis]));
  if (summed.length === 0) return values;
  const totals = recorder.temporary(product(kept));
  const [first, end] = [summed[0], summed[summed.length - 1] + 1];
  const [block, channels] = [product(sizes.slice(first)), product(sizes.slice(end))];
  if (block < WORTH_A_KERNEL || product(kept.slice(first, end)) > 1) {
    scatterAdd(values, sizes, { values: totals.fill(0), strides: broadcastStrides(kept, sizes) });
    return totals;
  }
  for (let index = 0; index * block < values.length; index++) {
    const job = {
      first: values.subarray(index * block, (index + 1) * block),
      channels,
      sumCount: 1,
    };
    totals.set(sweep(recorder.kernels, 'total', job), index * channels);
  }
  return totals;
}
