// The nodes that slide a window or sum products.
import type { PoolNode } from '../../../codegen/ir/graph.js';
import { broadcastStrides, channelCount, type Range } from '../../../codegen/ir/tensor.js';
import { outputLength, UNIT_AXIS } from '../../../codegen/ir/window.js';
import { product } from '../../../codegen/numbers.js';
import type { Windows } from '../../native/float-kernels.js';
import { offsetOf } from '../../reference/positions.js';
import { depthOf, type FloatFilterNode, type FloatMatmulNode, UNBOUNDED } from '../graph.js';
import type { Batch } from './batch.js';
import { copyView } from './views.js';
import type { Workspace } from './workspace.js';

/** Each row is an image of one pixel. */
function rowWindows(values: Float32Array, depth: number): Windows {
  const axis = { ...UNIT_AXIS, inputs: 1, outputs: 1 };
  return { images: values.length / depth, channels: depth, y: axis, x: axis };
}

export function windowsOf(node: FloatFilterNode | PoolNode, input: Float32Array): Windows {
  if (node.op === 'dense') return rowWindows(input, depthOf(node));
  const [, height, width, channels] = node.inputs[0].shape;
  const { y, x } = node.window;
  return {
    images: input.length / (height * width * channels),
    channels,
    y: { ...y, inputs: height, outputs: outputLength(height, y) },
    x: { ...x, inputs: width, outputs: outputLength(width, x) },
  };
}

export function groupsOf(node: FloatFilterNode): number {
  if (node.op === 'depthwise') return channelCount(node.inputs[0]);
  return node.op === 'conv' ? node.groups : 1;
}

/** A filter at work. Its weights are [output channel][depth]. */
export interface Filtering {
  readonly windows: Windows;
  readonly groups: number;
  readonly input: Float32Array;
  readonly weights: Float32Array;
  readonly bias: Float32Array;
  readonly range: Range;
  readonly output: Float32Array;
}

export function filteringOf(
  node: FloatFilterNode,
  input: Float32Array,
  output: Float32Array,
): Filtering {
  const { weights, bias, range } = node;
  return {
    windows: windowsOf(node, input),
    groups: groupsOf(node),
    input,
    weights,
    bias,
    range,
    output,
  };
}

export function convolve(workspace: Workspace, job: Filtering): void {
  if (usesWinograd(workspace, job)) convolveByWinograd(workspace, job);
  else convolveDirectly(workspace, job);
}

export function usesWinograd(workspace: Workspace, { windows, groups, bias }: Filtering): boolean {
  if (!workspace.allowsWinograd || groups > 1) return false;
  return workspace.kernels.winogradSuits({ windows, columns: bias.length }) === 1;
}

function convolveByWinograd(workspace: Workspace, job: Filtering): void {
  const { kernels } = workspace;
  const { weights } = job;
  const [channels, columns] = [job.windows.channels, job.bias.length];
  const packed = workspace.weightsAs(weights, `winograd ${columns}`, 4 * weights.length, (packed) =>
    kernels.winogradPack({ channels, columns, weights, packed }),
  );
  kernels.winogradConvolve({ ...job, columns, packed });
}

function convolveDirectly(workspace: Workspace, job: Filtering): void {
  const { kernels } = workspace;
  const { groups, weights, bias } = job;
  const layout = { groups, columns: bias.length / groups, depth: weights.length / bias.length };
  const name = `panels ${groups} ${layout.depth}`;
  const packed = workspace.weightsAs(weights, name, kernels.packedLength(layout), (packed) =>
    kernels.packWeights({ ...layout, weights, packed }),
  );
  kernels.convolve({ ...job, ...layout, packed });
}

/** Repeats each input channel, to leave one for each output channel while `use` runs. */
export function withChannelsRepeated(
  workspace: Workspace,
  job: Pick<Filtering, 'windows' | 'input' | 'bias'>,
  use: (windows: Windows, input: Float32Array) => void,
): void {
  const channels = job.bias.length;
  const multiplier = channels / job.windows.channels;
  if (multiplier === 1) {
    use(job.windows, job.input);
    return;
  }
  const input = workspace.borrow(job.input.length * multiplier);
  const source = { values: job.input, strides: [1, 0] };
  copyView(workspace.kernels, [job.input.length, multiplier], source, input);
  use({ ...job.windows, channels }, input);
  workspace.giveBack(input);
}

export function depthwise(workspace: Workspace, job: Filtering): void {
  const { kernels } = workspace;
  const channels = job.bias.length;
  const taps = job.weights.length / channels;
  const weights = workspace.weightsAs(job.weights, `taps ${taps}`, job.weights.length, (into) =>
    copyView(kernels, [taps, channels], { values: job.weights, strides: [1, taps] }, into),
  );
  withChannelsRepeated(workspace, job, (windows, input) =>
    kernels.depthwise({ ...job, windows, input, weights }),
  );
}

export function filter(node: FloatFilterNode, { workspace, inputs, output }: Batch): void {
  const run = node.op === 'depthwise' ? depthwise : convolve;
  run(workspace, filteringOf(node, inputs[0], output));
}

export function pool(node: PoolNode, { workspace, inputs: [input], output }: Batch): void {
  const takesLargest = node.op === 'max_pool' ? 1 : 0;
  const windows = windowsOf(node, input);
  workspace.kernels.pool({ windows, input, takesLargest, range: node.range, output });
}

/** [rows][depth] by [columns][depth], into [rows][columns]. */
export function multiplyTransposed(
  workspace: Workspace,
  left: Float32Array,
  right: Float32Array,
  depth: number,
  output: Float32Array,
): void {
  const { kernels } = workspace;
  const layout = { groups: 1, columns: right.length / depth, depth };
  const packed = workspace.borrow(kernels.packedLength(layout));
  kernels.packWeights({ ...layout, weights: right, packed });
  const bias = new Float32Array(layout.columns);
  const windows = rowWindows(left, depth);
  kernels.convolve({ ...layout, windows, input: left, packed, bias, range: UNBOUNDED, output });
  workspace.giveBack(packed);
}

export function matmul(node: FloatMatmulNode, { workspace, count, inputs, output }: Batch): void {
  const stack = node.output.shape.slice(0, -2);
  const sizes = [count, ...stack];
  const [left, right, result] = [...node.inputs, node.output].map(({ shape }, side) => {
    const values = inputs[side] ?? output;
    const leading = shape.slice(0, -2);
    const strides = [product(leading), ...broadcastStrides(leading, stack)];
    const length = product(shape.slice(-2));
    return (index: number): Float32Array => {
      const start = offsetOf(index, sizes, strides) * length;
      return values.subarray(start, start + length);
    };
  });
  const depth = channelCount(node.inputs[0]);
  for (let index = 0; index < product(sizes); index++) {
    multiplyTransposed(workspace, left(index), right(index), depth, result(index));
  }
}
