// The nodes that slide a window or sum products.
import type { PoolNode } from '../../../codegen/ir/graph.js';
import { broadcastStrides, channelCount } from '../../../codegen/ir/tensor.js';
import { outputLength, UNIT_AXIS } from '../../../codegen/ir/window.js';
import { product } from '../../../codegen/numbers.js';
import type { Windows } from '../../native/float-kernels.js';
import { offsetOf } from '../../reference/positions.js';
import {
  depthOf,
  type FloatConvNode,
  type FloatDenseNode,
  type FloatDepthwiseNode,
  type FloatFilterNode,
  type FloatMatmulNode,
  UNBOUNDED,
} from '../graph.js';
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

export function convolve(node: FloatConvNode | FloatDenseNode, batch: Batch): void {
  const { workspace, inputs, output } = batch;
  const { kernels } = workspace;
  const { weights, bias, range } = node;
  const groups = groupsOf(node);
  const layout = { groups, columns: bias.length / groups, depth: depthOf(node) };
  const packed = workspace.weightsAs(weights, `panels ${groups} ${layout.depth}`, () => {
    const packed = workspace.allocateAligned(kernels.packedLength(layout));
    kernels.packWeights({ ...layout, weights, packed });
    return packed;
  });
  const [input] = inputs;
  const windows = windowsOf(node, input);
  kernels.convolve({ ...layout, windows, input, packed, bias, range, output });
}

export function depthwise(node: FloatDepthwiseNode, { workspace, inputs, output }: Batch): void {
  const { kernels } = workspace;
  const { bias, range } = node;
  const [channels, taps] = [bias.length, depthOf(node)];
  const weights = workspace.weightsAs(node.weights, `taps ${taps}`, () => {
    const transposed = workspace.allocateAligned(node.weights.length);
    copyView(kernels, [taps, channels], { values: node.weights, strides: [1, taps] }, transposed);
    return transposed;
  });
  const windows = { ...windowsOf(node, inputs[0]), channels };
  const multiplier = channels / groupsOf(node);
  if (multiplier === 1) {
    kernels.depthwise({ windows, input: inputs[0], weights, bias, range, output });
    return;
  }
  // Repeating each input channel leaves one for each output channel.
  const input = workspace.borrow(inputs[0].length * multiplier);
  copyView(kernels, [inputs[0].length, multiplier], { values: inputs[0], strides: [1, 0] }, input);
  kernels.depthwise({ windows, input, weights, bias, range, output });
  workspace.giveBack(input);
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
