import { channelCount, type Tensor } from '../../../../../codegen/ir/tensor.js';
import { inconsistent, reshape, swapLastAxes } from '../../../build/movement.js';
import { denseOptions } from '../../operators/dense.js';
import { realRange } from '../../operators/fused-activation.js';
import { convWindow, transposedWindow } from '../../operators/window.js';
import { damaged } from '../../table.js';
import type { FloatImporters, FloatLayer } from '../layer.js';

function importConv(layer: FloatLayer): void {
  const options = layer.options('Conv2DOptions');
  const [input, { values, shape }] = [layer.input(0), layer.weights(1, 4)];
  const window = convWindow(input, shape, options);
  const conv = { op: 'conv', window, groups: channelCount(input) / shape[3] } as const;
  const range = realRange(options.byte('fused_activation_function'));
  layer.finish(layer.nodes.filter(conv, values, layer.bias(2, shape[0]), input, range));
}

function importDepthwise(layer: FloatLayer): void {
  const options = layer.options('DepthwiseConv2DOptions');
  const [input, { values, shape }] = [layer.input(0), layer.weights(1, 4)];
  if (shape[0] !== 1) throw damaged('its weights do not start with an axis of 1');
  const [taps, channels] = [shape[1] * shape[2], shape[3]];
  const depthwise = { op: 'depthwise', window: convWindow(input, shape, options) } as const;
  const rows = values.map(
    (_, index) => values[(index % taps) * channels + Math.floor(index / taps)],
  );
  const range = realRange(options.byte('fused_activation_function'));
  layer.finish(layer.nodes.filter(depthwise, rows, layer.bias(2, channels), input, range));
}

function importTransposeConv(layer: FloatLayer): void {
  const options = layer.options('TransposeConvOptions');
  const [input, { values, shape }] = [layer.input(2), layer.weights(1, 4)];
  const output = layer.nodes.float(layer.numbers(0));
  const axes = transposedWindow(output, shape, options);
  const [bias, range] = [
    layer.bias(3, shape[0]),
    realRange(options.byte('fused_activation_function')),
  ];
  layer.finish(layer.nodes.transposedConv(axes, values, bias, input, output.shape, range));
}

function importDense(layer: FloatLayer): void {
  const { nodes } = layer;
  const options = denseOptions(layer);
  const [input, weights] = [layer.input(0), layer.input(1)];
  if (weights.shape.length !== 2) throw inconsistent('its weights are not a matrix');
  const [channels, depth] = weights.shape;
  const range = realRange(options?.byte('fused_activation_function') ?? 0);
  const bias = layer.operator.inputs[2] && layer.input(2);
  let result: Tensor;
  if (weights.constant && (!bias || bias.constant)) {
    result = nodes.filter(
      { op: 'dense' },
      layer.weights(1, 2).values,
      layer.bias(2, channels),
      input,
      range,
    );
  } else {
    const products = nodes.matmul(reshape(nodes, input, [-1, depth]), weights);
    result = nodes.binary('add', products, bias ?? nodes.scalar(0), range);
  }
  const rows = options?.byte('keep_num_dims') ? input.shape.slice(0, -1) : [-1];
  layer.finish(reshape(nodes, result, [...rows, channels]));
}

/** So that the turns of a loop share their weights. */
const flippedConstants = new WeakMap<Tensor, Tensor>();

function importBatchMatmul(layer: FloatLayer): void {
  const options = layer.optionalOptions('BatchMatMulOptions');
  const flipped = (matrix: Tensor): Tensor => {
    const result = flippedConstants.get(matrix) ?? swapLastAxes(layer.nodes, matrix);
    if (result.constant) flippedConstants.set(matrix, result);
    return result;
  };
  const [left, right] = [layer.input(0), layer.input(1)];
  layer.finish(
    layer.nodes.matmul(
      options?.byte('adj_x') ? flipped(left) : left,
      options?.byte('adj_y') ? right : flipped(right),
    ),
  );
}

export const FILTER_IMPORTERS: FloatImporters = {
  BATCH_MATMUL: importBatchMatmul,
  CONV_2D: importConv,
  DEPTHWISE_CONV_2D: importDepthwise,
  FULLY_CONNECTED: importDense,
  TRANSPOSE_CONV: importTransposeConv,
};
