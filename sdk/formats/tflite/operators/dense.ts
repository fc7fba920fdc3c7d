import { EdgeqError } from '../../../../codegen/errors.js';
import { channelCount, type Tensor, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import { addFilter, addMatmul } from '../../build/filters.js';
import { reshape, swapLastAxes } from '../../build/movement.js';
import type { BaseLayer } from '../base-layer.js';
import type { Layer } from '../layer.js';
import type { Table } from '../table.js';
import { importFilter } from './filter.js';
import { activationRange } from './fused-activation.js';

function multiply(layer: Layer, left: Tensor, right: Tensor, activation = 0): void {
  const output = layer.output([left.type]);
  const real =
    Math.fround(left.quantization.scale * right.quantization.scale) / output.quantization.scale;
  const range = activation ? activationRange(activation, output) : TYPE_RANGES[output.type];
  const requantize = {
    rescales: [quantizeMultiplier(real)],
    zeroPoint: output.quantization.zeroPoint,
    ...range,
  };
  layer.finish(addMatmul(layer.nodes, left, right, output, requantize));
}

export function denseOptions(layer: BaseLayer): Table<'FullyConnectedOptions'> | undefined {
  const options = layer.optionalOptions('FullyConnectedOptions');
  if (options?.byte('weights_format')) {
    throw new EdgeqError(
      'its weights are stored shuffled',
      'Convert the model with the default weights format.',
    );
  }
  return options;
}

export function importDense(layer: Layer): void {
  const options = denseOptions(layer);
  const input = layer.input(0, ['int8', 'int16']);
  const [weights, bias] = [layer.fileInput(1), layer.operator.inputs[2]];
  const activation = options?.byte('fused_activation_function') ?? 0;
  if (layer.scope.isComputed(weights) && !bias) {
    const right = layer.input(1, [input.type]);
    multiply(layer, reshape(layer.nodes, input, [-1, channelCount(right)]), right, activation);
    return;
  }
  const output = layer.output(input.type === 'int8' ? ['int8', 'int16'] : ['int16']);
  const filter = importFilter(
    {
      weights,
      bias,
      rank: 2,
      channels: 'first',
      activation,
      productInFloat32: weights.scales.length === 1,
      biasType: options?.byte('quantized_bias_type'),
    },
    input,
    output,
  );
  layer.finish(addFilter(layer.nodes, { op: 'dense' }, filter, input, output));
}

export function importBatchMatmul(layer: Layer): void {
  const options = layer.optionalOptions('BatchMatMulOptions');
  const left = layer.input(0, ['int8', 'int16']);
  const right = layer.input(1, [left.type]);
  const flipped = (matrix: Tensor): Tensor => swapLastAxes(layer.nodes, matrix);
  multiply(
    layer,
    options?.byte('adj_x') ? flipped(left) : left,
    options?.byte('adj_y') ? right : flipped(right),
  );
}
