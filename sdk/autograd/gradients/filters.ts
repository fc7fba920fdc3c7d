import { clamp } from '../../../codegen/numbers.js';
import type { FloatFilterNode } from '../../float/graph.js';
import { filteringOf, usesWinograd, withChannelsRepeated } from '../../float/run/filters.js';
import type { Pass } from './pass.js';
import { sumOver } from './sums.js';
import { transposedFilter } from './transposed.js';

/** Partial sums of a weight gradient. They keep threads busy, and each costs a pass to add up. */
const MOST_PARTS = 16;
const MOST_PARTIAL_VALUES = 2 ** 20;

export function filter(node: FloatFilterNode, pass: Pass): Float32Array {
  const { recorder, inputs, output, gradient } = pass;
  const { windows, groups, weights } = filteringOf(node, inputs[0], output);
  if (node.op !== 'depthwise') {
    return transposedFilter(recorder, { windows, groups, weights, gradient });
  }
  // As if each input channel had been repeated, to leave one for each output channel.
  const channels = node.bias.length;
  const job = { windows: { ...windows, channels }, groups: channels, weights, gradient };
  const sizes = [inputs[0].length, channels / groups];
  return sumOver(recorder, transposedFilter(recorder, job), sizes, [sizes[0], 1]);
}

export function weightGradient(node: FloatFilterNode, pass: Pass): Float32Array {
  const { recorder, inputs, gradient } = pass;
  const { kernels, workspace } = recorder;
  const { length } = node.weights;
  const parts = 2 ** Math.floor(Math.log2(clamp(MOST_PARTIAL_VALUES / length, 1, MOST_PARTS)));
  const [partials, output] = [recorder.temporary(parts * length), recorder.temporary(length)];
  const job = { ...filteringOf(node, inputs[0], output), gradient, partials };
  if (node.op === 'depthwise') {
    withChannelsRepeated(workspace, job, (windows, input) =>
      kernels.depthwiseWeightGradient({ ...job, windows, input }),
    );
  } else if (usesWinograd(workspace, job)) {
    kernels.winogradWeightGradient({ ...job, columns: node.bias.length });
  } else {
    kernels.weightGradient({ ...job, columns: node.bias.length / job.groups });
  }
  return output;
}
