import { channelCount, type Tensor } from '../../../../codegen/ir/tensor.js';
import type { Window } from '../../../../codegen/ir/window.js';
import { type AnyFilter, addFilter, addTransposedConv } from '../../build/filters.js';
import type { Layer } from '../layer.js';
import { damaged, type Table } from '../table.js';
import { importFilter } from './filter.js';
import { convWindow, transposedWindow } from './window.js';

interface Convolution {
  readonly input: Tensor;
  readonly output: Tensor;
  readonly filter: AnyFilter;
  readonly window: Window;
}

function readConvolution(
  layer: Layer,
  options: Table<'Conv2DOptions'> | Table<'DepthwiseConv2DOptions'>,
  channels: 'first' | 'last',
  biasType?: number,
): Convolution {
  const input = layer.input(0, ['int8', 'int16']);
  const output = layer.output([input.type]);
  const activation = options.byte('fused_activation_function');
  const [weights, bias] = [layer.fileInput(1), layer.operator.inputs[2]];
  const filter = importFilter(
    { weights, bias, rank: 4, channels, activation, productInFloat32: false, biasType },
    input,
    output,
  );
  const window = convWindow(input, weights.shape, options);
  return { input, output, filter, window };
}

export function importConv(layer: Layer): void {
  const options = layer.options('Conv2DOptions');
  const { input, output, filter, window } = readConvolution(
    layer,
    options,
    'first',
    options.byte('quantized_bias_type'),
  );
  const groups = channelCount(input) / channelCount(layer.fileInput(1));
  layer.finish(addFilter(layer.nodes, { op: 'conv', window, groups }, filter, input, output));
}

export function importDepthwise(layer: Layer): void {
  const { input, output, filter, window } = readConvolution(
    layer,
    layer.options('DepthwiseConv2DOptions'),
    'last',
  );
  if (layer.fileInput(1).shape[0] !== 1)
    throw damaged('its weights do not start with an axis of 1');
  layer.finish(addFilter(layer.nodes, { op: 'depthwise', window }, filter, input, output));
}

/** The output tensor's own shape decides, as in TFLite Micro, unless it was left open. */
function transposedOutput(layer: Layer, input: Tensor): Tensor {
  const output = layer.output([input.type]);
  const isKnown = layer.knownIntegers(0);
  if (!layer.fileOutput().isDynamic || !isKnown) return output;
  const shape = layer.numbers(0);
  if (shape.some((size) => size < 1)) throw damaged('its output has a size below 1');
  return layer.nodes.temporary(output, shape);
}

export function importTransposeConv(layer: Layer): void {
  const options = layer.options('TransposeConvOptions');
  const input = layer.input(2, ['int8', 'int16']);
  const output = transposedOutput(layer, input);
  if (input.shape.length !== 4) throw damaged('its input is not an image');
  const [weights, bias] = [layer.fileInput(1), layer.operator.inputs[3]];
  const activation = options.byte('fused_activation_function');
  const filter = importFilter(
    { weights, bias, rank: 4, channels: 'first', activation, productInFloat32: false },
    input,
    output,
  );
  const axes = transposedWindow(output, weights.shape, options);
  layer.finish(
    addTransposedConv(
      layer.nodes,
      axes,
      { ...filter, hasWideSums: input.type === 'int16' },
      input,
      output,
    ),
  );
}
