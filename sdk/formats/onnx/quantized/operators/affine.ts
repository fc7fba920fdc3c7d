// A scale and an offset for each channel: part of the layer before, or else a 1x1 depthwise layer.
import { type Shape, withRank } from '../../../../../codegen/ir/tensor.js';
import { UNIT_AXIS } from '../../../../../codegen/ir/window.js';
import { indices, product } from '../../../../../codegen/numbers.js';
import { addFilter } from '../../../build/filters.js';
import { inconsistent, reshape } from '../../../build/movement.js';
import { checkLimit } from '../../../limits.js';
import type { Constant } from '../../constant.js';
import { unsupported } from '../../errors.js';
import { storageOrder, storedAs } from '../../layout.js';
import { arrange } from '../../placed.js';
import type { Layer } from '../layer.js';
import { scaled, shifted } from '../sums.js';
import { type Sums, shapeOf } from '../values.js';

/** Large, so that the bias has fine steps. */
const UNIT_WEIGHT = 127;

/** Reads a constant that broadcasts to `shape` and varies along no axis but this one. */
export function byChannel(
  { shape: own, values }: Constant,
  shape: Shape,
  channelAxis: number,
): ((channel: number) => number) | undefined {
  if (own.length > shape.length) return undefined;
  if (values.length === 1) return () => values[0];
  const fits = withRank(own, shape.length).every(
    (size, axis) => size === (axis === channelAxis ? shape[axis] : 1),
  );
  return fits ? (channel) => values[channel] : undefined;
}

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
  if (layer.attributes.int('training_mode', 0)) throw unsupported('it is in training mode');
  const [, count] = shapeOf(layer.value(0));
  const parameters = [1, 2, 3, 4].map((position) => layer.floats(position).values);
  if (parameters.some(({ length }) => length !== count)) {
    throw inconsistent('its parameters are not one number for each channel');
  }
  const [gain, offset, mean, variance] = parameters;
  const epsilon = layer.attributes.float('epsilon', 1e-5);
  const centred = shifted(asSums(layer, 0, 1), (channel) => -mean[channel]);
  const normal = scaled(
    centred,
    (channel) => gain[channel] / Math.sqrt(variance[channel] + epsilon),
  );
  layer.finishOpen(shifted(normal, (channel) => offset[channel]));
}
