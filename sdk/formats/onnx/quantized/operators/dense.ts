import { TYPE_RANGES } from '../../../../../codegen/ir/tensor.js';
import { indices } from '../../../../../codegen/numbers.js';
import { quantizeMultiplier } from '../../../../quantize/multiplier.js';
import { addFilter, addMatmul } from '../../../build/filters.js';
import { type Constant, transposeConstant } from '../../constant.js';
import { unsupported } from '../../errors.js';
import { denseInput, gemmOperands } from '../../operators/dense.js';
import { byChannel } from '../../operators/operands.js';
import { arrange, type Placed, placedAs } from '../../placed.js';
import { reals } from '../../values.js';
import type { Layer } from '../layer.js';
import { channelsOf, scaled, shifted } from '../sums.js';
import { constantCodes, type Sums } from '../values.js';

/** `weights` has a row for each output. Its columns are put in the order that the input is stored in. */
function denseSums(layer: Layer, value: Placed, weights: Constant): Sums {
  const { nodes } = layer;
  const [count] = weights.shape;
  const { input, places } = denseInput(layer, value, weights);
  const channels = channelsOf(weights, input).map((channel) => {
    const row = new Int16Array(channel.weights);
    places?.forEach((place, column) => {
      row[place] = channel.weights[column];
    });
    return { ...channel, weights: row };
  });
  const shape = value.layout.shape.with(-1, count);
  return {
    kind: 'sums',
    shape,
    channelAxis: shape.length - 1,
    input,
    channels,
    emit: (filter, format) =>
      placedAs(addFilter(nodes, { op: 'dense' }, filter, input, nodes.temporary(format, shape))),
  };
}

function importGemm(layer: Layer): void {
  const { attributes } = layer;
  const [input, weights] = gemmOperands(layer, layer.reals(0));
  const [alpha, beta] = [attributes.float('alpha', 1), attributes.float('beta', 1)];
  const sums = scaled(denseSums(layer, input, weights), () => alpha);
  const biasOf = layer.has(2) ? byChannel(layer.floats(2), sums.shape, 1) : () => 0;
  if (!biasOf) throw unsupported('its bias is not one number for each output');
  layer.finishOpen(shifted(sums, (channel) => beta * biasOf(channel)));
}

function multiplyActivations(layer: Layer): void {
  const { nodes } = layer;
  const [first, second] = [0, 1].map((position) =>
    layer.value(position).kind === 'constant'
      ? placedAs(constantCodes(nodes, layer.floats(position)))
      : layer.reals(position),
  );
  const rank = second.layout.shape.length;
  if (rank < 2 || first.layout.shape.length < 2) throw unsupported('an input is not a matrix');
  const left = arrange(nodes, first);
  const right = arrange(nodes, second, [...indices(rank - 2), rank - 1, rank - 2]);
  const format = layer.wantedFormat;
  if (!format || [left, right, format].some(({ type }) => type !== 'int8')) {
    throw unsupported(
      'without a constant matrix on the right, its inputs and result must have 8 bits',
    );
  }
  const { scale, zeroPoint } = format.quantization;
  const rescale = quantizeMultiplier((left.quantization.scale * right.quantization.scale) / scale);
  const requantize = { rescales: [rescale], zeroPoint, ...TYPE_RANGES.int8 };
  layer.finish(reals(placedAs(addMatmul(nodes, left, right, format, requantize))));
}

function importMatMul(layer: Layer): void {
  const right = layer.value(1);
  if (right.kind === 'constant' && right.shape.length === 2) {
    const weights = transposeConstant(layer.floats(1), [1, 0]);
    layer.finishOpen(denseSums(layer, layer.reals(0), weights));
  } else {
    multiplyActivations(layer);
  }
}

export const DENSE_IMPORTERS = { Gemm: importGemm, MatMul: importMatMul };
