import type { ConvNode } from '../../../../codegen/ir/graph.js';
import { channelCount } from '../../../../codegen/ir/tensor.js';
import type { Layer } from '../layer.js';
import { damaged, type Table } from '../table.js';
import { importFilter } from './filter.js';
import { importWindow } from './window.js';

function importConvolution(
  layer: Layer,
  options: Table<'Conv2DOptions'> | Table<'DepthwiseConv2DOptions'>,
  channels: 'first' | 'last',
): Omit<ConvNode, 'op' | 'groups'> {
  const input = layer.input(0);
  const output = layer.output();
  const filter = importFilter(layer, input, output, {
    rank: 4,
    channels,
    activation: options.byte('fused_activation_function'),
    productInFloat32: false,
  });
  const [, height, width] = layer.fileInput(1).shape;
  const window = importWindow(
    input,
    options.byte('padding'),
    {
      size: height,
      stride: options.int('stride_h'),
      dilation: options.int('dilation_h_factor', 1),
    },
    { size: width, stride: options.int('stride_w'), dilation: options.int('dilation_w_factor', 1) },
  );
  return { layer: layer.index, inputs: [input], output, window, ...filter };
}

export function importConv(layer: Layer): void {
  const node = importConvolution(layer, layer.options('Conv2DOptions'), 'first');
  const groups = channelCount(node.inputs[0]) / channelCount(layer.fileInput(1));
  layer.graph.add({ op: 'conv', groups, ...node });
}

export function importDepthwise(layer: Layer): void {
  const node = importConvolution(layer, layer.options('DepthwiseConv2DOptions'), 'last');
  if (layer.fileInput(1).shape[0] !== 1)
    throw damaged('its weights do not start with an axis of 1');
  layer.graph.add({ op: 'depthwise', ...node });
}
