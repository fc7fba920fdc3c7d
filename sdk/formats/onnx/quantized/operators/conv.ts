import type { Window } from '../../../../../codegen/ir/window.js';
import { addFilter, addTransposedConv } from '../../../build/filters.js';
import type { NodeBuilder } from '../../../build/node-builder.js';
import { readBias, readConv, readTransposedConv } from '../../operators/conv.js';
import { asImage, fromImage } from '../../placed.js';
import { slidShape } from '../../windows.js';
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
  const bias = readBias(layer, sums.channels.length);
  layer.finishOpen(shifted(sums, (channel) => bias[channel]));
}

function importConv(layer: Layer): void {
  const value = layer.reals(0);
  const { rows, window, groups } = readConv(layer, value.layout.shape);
  const channels = channelsOf(rows, value.tensor);
  finishWithBias(layer, convolutionSums(layer.nodes, value, { window, groups }, channels));
}

function importConvTranspose(layer: Layer): void {
  const { nodes } = layer;
  const value = layer.reals(0);
  const { shape } = value.layout;
  const { rows, spread, axes, outputSizes } = readTransposedConv(layer, shape);
  const input = asImage(nodes, value);
  const channels = channelsOf(rows, input).map((channel, index) => ({
    ...channel,
    weights: Int16Array.from(spread(channel.weights, index)),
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
