import type { PoolNode } from '../../../codegen/ir/graph.js';
import { stridesOf } from '../../../codegen/ir/tensor.js';
import { tapPosition } from '../../../codegen/ir/window.js';
import { indices } from '../../../codegen/numbers.js';
import { windowsOf } from '../../float/run/filters.js';
import { walk } from '../../float/run/views.js';
import type { SlidingAxis } from '../../native/float-kernels.js';
import type { Pass } from './pass.js';
import { transposedFilter } from './transposed.js';

export function maxPool(node: PoolNode, pass: Pass): Float32Array {
  const { recorder, gradient, output: pooled } = pass;
  const [input] = pass.inputs;
  const [windows, output] = [windowsOf(node, input), recorder.temporary(input.length)];
  recorder.kernels.maxPoolGradient({ windows, input, pooled, gradient, output });
  return output;
}

/** For each output, how many taps are not on padding. */
function tapsInside(axis: SlidingAxis): number[] {
  return indices(axis.outputs).map((output) => {
    const positions = indices(axis.size).map((tap) => tapPosition(axis, output, tap));
    return positions.filter((position) => position >= 0 && position < axis.inputs).length;
  });
}

/** An average is a depthwise filter of ones, and then a division. */
export function averagePool(node: PoolNode, { recorder, inputs, gradient }: Pass): Float32Array {
  const windows = windowsOf(node, inputs[0]);
  const { images, channels, y, x } = windows;
  const across = tapsInside(x);
  const shares = recorder.temporary(y.outputs * x.outputs);
  shares.set(tapsInside(y).flatMap((rows) => across.map((columns) => 1 / (rows * columns))));
  const sizes = [images, shares.length, channels];
  const divided = recorder.temporary(gradient.length);
  walk(recorder.kernels, {
    operation: 'multiply',
    sizes,
    first: { values: gradient, strides: stridesOf(sizes) },
    second: { values: shares, strides: [0, 1, 0] },
    output: { values: divided, strides: stridesOf(sizes) },
  });
  const weights = recorder.temporary(channels * y.size * x.size).fill(1);
  return transposedFilter(recorder, { windows, groups: channels, weights, gradient: divided });
}
