import { indices } from '../../../../../codegen/numbers.js';
import { FLOAT } from '../../../build/float-builder.js';
import { inconsistent, resolveAxis } from '../../../build/movement.js';
import { unsupported } from '../../errors.js';
import { readBatchNormalization } from '../../operators/operands.js';
import { reduce } from '../../operators/reduce.js';
import { rowsAlong, softmaxRows } from '../../operators/softmax.js';
import type { Placed } from '../../placed.js';
import { binary, plus, unary } from '../elementwise.js';
import type { Importer, Layer } from '../layer.js';

function scaleChannels(
  layer: Layer,
  value: Placed,
  gains: ArrayLike<number>,
  offsets: ArrayLike<number>,
): Placed {
  const shape = value.layout.shape.map((size, axis) => (axis === 1 ? size : 1));
  if (gains.length !== shape[1] || offsets.length !== shape[1]) {
    throw inconsistent('its parameters are not one number for each channel');
  }
  const scaled = binary(layer, 'multiply', value, layer.place({ shape, values: gains }));
  return binary(layer, 'add', scaled, layer.place({ shape, values: offsets }));
}

function importBatchNormalization(layer: Layer): void {
  const { mean, gain, offset } = readBatchNormalization(layer);
  const offsets = Array.from(offset, (it, channel) => it - mean[channel] * gain[channel]);
  layer.finishReals(scaleChannels(layer, layer.reals(0), gain, offsets));
}

/** To a mean of 0 and a variance of 1, over all the axes from `firstAxis` on. */
function standardised(layer: Layer, firstAxis: number): Placed {
  const value = layer.reals(0);
  const rank = value.layout.shape.length;
  const axes = indices(rank).slice(resolveAxis(firstAxis, rank));
  const meanOf = (of: Placed): Placed =>
    reduce(
      layer,
      of,
      () => axes,
      FLOAT,
      (node) => layer.nodes.add({ op: 'reduce', kind: 'mean', ...node }),
    );
  const centred = binary(layer, 'subtract', value, meanOf(value));
  const variance = meanOf(unary(layer, 'square', centred));
  const guarded = plus(layer, variance, layer.attributes.float('epsilon', 1e-5));
  return binary(layer, 'multiply', centred, unary(layer, 'inverse_root', guarded));
}

function importInstanceNormalization(layer: Layer): void {
  const [gains, offsets] = [layer.floats(1).values, layer.floats(2).values];
  layer.finishReals(scaleChannels(layer, standardised(layer, 2), gains, offsets));
}

function importLayerNormalization(layer: Layer): void {
  const standard = standardised(layer, layer.attributes.int('axis', -1));
  const scaled = binary(layer, 'multiply', standard, layer.operand(1));
  layer.finishReals(layer.has(2) ? binary(layer, 'add', scaled, layer.operand(2)) : scaled);
}

function importLpNormalization(layer: Layer): void {
  const { attributes } = layer;
  if (attributes.int('p', 2) !== 2) throw unsupported('its p is not 2');
  const value = layer.reals(0);
  const axis = resolveAxis(attributes.int('axis', -1), value.layout.shape.length);
  const { input, place } = rowsAlong(layer, value, axis);
  layer.finishReals(place(layer.nodes.normalize('l2_normalize', input)));
}

function scoring(op: 'softmax' | 'log_softmax'): Importer {
  return (layer) => {
    const { input, place } = softmaxRows(layer, layer.reals(0));
    layer.finishReals(place(layer.nodes.normalize(op, input)));
  };
}

export const NORMALIZATION_IMPORTERS = {
  BatchNormalization: importBatchNormalization,
  InstanceNormalization: importInstanceNormalization,
  LayerNormalization: importLayerNormalization,
  LogSoftmax: scoring('log_softmax'),
  LpNormalization: importLpNormalization,
  Softmax: scoring('softmax'),
};
