import { describeShape } from '../../../../../codegen/ir/print.js';
import { channelCount, type Shape, sameShape } from '../../../../../codegen/ir/tensor.js';
import { extentOf, type Window } from '../../../../../codegen/ir/window.js';
import { indices, product } from '../../../../../codegen/numbers.js';
import { addFilter, addTransposedConv, type WeightRow } from '../../../build/filters.js';
import { inconsistent } from '../../../build/movement.js';
import type { NodeBuilder } from '../../../build/node-builder.js';
import { checkLimit } from '../../../limits.js';
import { type Constant, reshapeConstant, transposeConstant } from '../../constant.js';
import { channelsLast } from '../../layout.js';
import { asImage, fromImage } from '../../placed.js';
import { readTransposedWindow, readWindow, slidShape, spatialSizes } from '../../windows.js';
import type { Layer } from '../layer.js';
import { channelsOf, shifted } from '../sums.js';
import type { Activation, Sums } from '../values.js';

/** The sums of a convolution over an input whose channels the file has first. */
export function convolutionSums(
  nodes: NodeBuilder,
  value: Activation,
  { window, groups }: { window: Window; groups: number },
  channels: Sums['channels'],
): Sums {
  const input = asImage(nodes, value);
  const rank = value.layout.shape.length;
  const shape = slidShape(input.shape, window, channels.length);
  return {
    kind: 'sums',
    shape: fromImage({ ...input, shape }, rank).layout.shape,
    channelAxis: 1,
    input,
    channels,
    emit(filter, format) {
      const output = nodes.temporary(format, shape);
      return fromImage(
        addFilter(nodes, { op: 'conv', window, groups }, filter, input, output),
        rank,
      );
    },
  };
}

function finishWithBias(layer: Layer, sums: Sums): void {
  const bias = layer.has(2) ? layer.floats(2).values : undefined;
  if (bias && bias.length !== sums.channels.length) {
    throw inconsistent(`it has ${bias.length} biases for ${sums.channels.length} filters`);
  }
  layer.finishOpen(shifted(sums, (channel) => bias?.[channel] ?? 0));
}

/** `depthOf` gives the number of input channels that weights of this shape are for. */
function readWeights(
  layer: Layer,
  inputShape: Shape,
  depthOf: (shape: Shape, groups: number) => number,
): { weights: Constant; kernel: Shape; groups: number } {
  const weights = layer.floats(1);
  const kernel = weights.shape.slice(2);
  const groups = layer.attributes.int('group', 1);
  const fits =
    kernel.length === spatialSizes(inputShape).length &&
    sameShape(layer.attributes.ints('kernel_shape') ?? kernel, kernel) &&
    groups >= 1 &&
    weights.shape[0] % groups === 0 &&
    depthOf(weights.shape, groups) === inputShape[1];
  if (!fits) {
    throw inconsistent(
      `its weights of ${describeShape(weights.shape)} in ${groups} groups do not fit its input of ${describeShape(inputShape)}`,
    );
  }
  layer.scope.spend(weights.values.length);
  return { weights, kernel, groups };
}

function importConv(layer: Layer): void {
  const value = layer.reals(0);
  const { shape } = value.layout;
  const { weights, kernel, groups } = readWeights(layer, shape, ([, depth], n) => depth * n);
  const window = readWindow(layer.attributes, kernel, shape);
  const channels = channelsOf(transposeConstant(weights, channelsLast(shape.length)), value.tensor);
  finishWithBias(layer, convolutionSums(layer.nodes, value, { window, groups }, channels));
}

/** Writes a row out in full, with zeros between dilated taps and for the other groups' channels. */
function spreadRow(row: WeightRow, { y, x }: Window, group: number, groups: number): Int16Array {
  const depth = row.length / (y.size * x.size);
  const full = new Int16Array(extentOf(y) * extentOf(x) * depth * groups);
  for (const tap of indices(y.size * x.size)) {
    const place = Math.floor(tap / x.size) * y.dilation * extentOf(x) + (tap % x.size) * x.dilation;
    full.set(row.subarray(tap * depth, (tap + 1) * depth), (place * groups + group) * depth);
  }
  return full;
}

/** From [input channel][output channel in its group][taps] to a row for each output channel. */
function transposedRows(weights: Constant, groups: number): Constant {
  const [inputs, perGroup, ...kernel] = weights.shape;
  const split = reshapeConstant(weights, [groups, inputs / groups, perGroup, product(kernel)]);
  return reshapeConstant(transposeConstant(split, [0, 2, 3, 1]), [
    groups * perGroup,
    (product(kernel) * inputs) / groups,
  ]);
}

function importConvTranspose(layer: Layer): void {
  const { nodes } = layer;
  const value = layer.reals(0);
  const { shape } = value.layout;
  const { weights, kernel, groups } = readWeights(layer, shape, ([depth]) => depth);
  const { window, outputSizes } = readTransposedWindow(layer.attributes, kernel, shape);
  const input = asImage(nodes, value);
  const [, perGroup] = weights.shape;
  const axes = {
    y: { ...window.y, size: extentOf(window.y) },
    x: { ...window.x, size: extentOf(window.x) },
  };
  const spans = [axes.y, axes.x].map(({ size, stride }) => size + stride);
  const weightCount = product([...spans, channelCount(input), perGroup, groups]);
  checkLimit('elements in a tensor', weightCount);
  layer.scope.spend(weightCount);
  const channels = channelsOf(transposedRows(weights, groups), input).map((channel, index) => ({
    ...channel,
    weights: spreadRow(channel.weights, window, Math.floor(index / perGroup), groups),
  }));
  const [height, width] = [1, ...outputSizes].slice(-2);
  finishWithBias(layer, {
    kind: 'sums',
    shape: [shape[0], channels.length, ...outputSizes],
    channelAxis: 1,
    input,
    channels,
    emit(filter, format) {
      const output = nodes.temporary(format, [shape[0], height, width, channels.length]);
      return fromImage(addTransposedConv(nodes, axes, filter, input, output), shape.length);
    },
  });
}

export const CONV_IMPORTERS = { Conv: importConv, ConvTranspose: importConvTranspose };
