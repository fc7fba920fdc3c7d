// A scale and an offset for each channel: part of the layer before, or else a 1x1 depthwise layer.

import { UNIT_AXIS } from '../../../../../codegen/ir/window.js';
import { indices, product } from '../../../../../codegen/numbers.js';
import { addFilter } from '../../../build/filters.js';
import { reshape } from '../../../build/movement.js';
import { checkLimit } from '../../../limits.js';
import { storageOrder, storedAs } from '../../layout.js';
import { readBatchNormalization } from '../../operators/operands.js';
import { arrange } from '../../placed.js';
import type { Layer } from '../layer.js';
import { scaled, shifted } from '../sums.js';
import type { Sums } from '../values.js';

/** Large, so that the bias has fine steps. */
const UNIT_WEIGHT = 127;

/** The input as sums with channels along this axis. */
export function asSums(layer: Layer, position: number, channelAxis: number): Sums {
  const given = layer.value(position);
  if (given.kind === 'sums' && given.channelAxis === channelAxis) return given;
  const { nodes } = layer;
  const value = layer.reals(position);
  const { shape } = value.layout;
  const order = [...storageOrder(value.layout).filter((axis) => axis !== channelAxis), channelAxis];
  const stored = arrange(nodes, value, order);
  const count = shape[channelAxis];
  checkLimit('filters and resized lines', count);
  const input =
    shape.length === 4 ? stored : reshape(nodes, stored, [1, 1, product(shape) / count, count]);
  const step = input.quantization.scale / UNIT_WEIGHT;
  const depthwise = { op: 'depthwise', window: { y: UNIT_AXIS, x: UNIT_AXIS } } as const;
  return {
    kind: 'sums',
    shape,
    channelAxis,
    input,
    channels: indices(count).map(() => ({ weights: Int8Array.of(UNIT_WEIGHT), step, bias: 0 })),
    emit: (filter, format) => ({
      tensor: addFilter(nodes, depthwise, filter, input, nodes.temporary(format, input.shape)),
      layout: storedAs(shape, order),
    }),
  };
}

export function importBatchNormalization(layer: Layer): void {
  const { mean, gain, offset } = readBatchNormalization(layer);
  const centred = shifted(asSums(layer, 0, 1), (channel) => -mean[channel]);
  const normal = scaled(centred, (channel) => gain[channel]);
  layer.finishOpen(shifted(normal, (channel) => offset[channel]));
}
