// Constant operands that apply to a whole tensor, or to each of its channels.

import type { Range } from '../../../../codegen/ir/tensor.js';
import { type Shape, withRank } from '../../../../codegen/ir/tensor.js';
import { inconsistent } from '../../build/movement.js';
import type { Constant } from '../constant.js';
import { damaged, unsupported } from '../errors.js';
import type { Layer } from '../layer.js';
import { shapeOf } from '../values.js';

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

/** result = (input − mean) × gain + offset */
export function readBatchNormalization(
  layer: Layer,
): Record<'mean' | 'gain' | 'offset', ArrayLike<number>> {
  if (layer.attributes.int('training_mode', 0)) throw unsupported('it is in training mode');
  const [, count] = shapeOf(layer.value(0));
  const parameters = [1, 2, 3, 4].map((position) => layer.floats(position).values);
  if (parameters.some(({ length }) => length !== count)) {
    throw inconsistent('its parameters are not one number for each channel');
  }
  const [scale, offset, mean, variance] = parameters;
  const epsilon = layer.attributes.float('epsilon', 1e-5);
  const gain = Array.from(scale, (it, channel) => it / Math.sqrt(variance[channel] + epsilon));
  return { mean, gain, offset };
}

export function clipRange(layer: Layer): Range {
  const bound = (position: number, name: string, fallback: number): number => {
    if (!layer.has(position)) return layer.attributes.float(name, fallback);
    const { values } = layer.constant(position);
    if (values.length !== 1 || Number.isNaN(values[0]))
      throw damaged(`its ${name} is not a number`);
    return values[0];
  };
  const highest = bound(2, 'max', Infinity);
  return { lowest: Math.min(bound(1, 'min', -Infinity), highest), highest };
}
