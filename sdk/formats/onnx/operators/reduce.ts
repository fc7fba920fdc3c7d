import type { Shape, Tensor } from '../../../../codegen/ir/tensor.js';
import { indices } from '../../../../codegen/numbers.js';
import { resolveAxis } from '../../build/movement.js';
import type { Format } from '../../build/node-builder.js';
import { unsupported } from '../errors.js';
import type { Layer } from '../layer.js';
import { storageOrder } from '../layout.js';
import { arrange, type Placed, placedAs, withShape } from '../placed.js';
import { refuseChannelsLast } from './pool.js';

/** The file's axes that an operator reduces. */
export type AxesOf = (layer: Layer, rank: number) => number[];

export const spatialAxes: AxesOf = (layer, rank) => {
  refuseChannelsLast(layer);
  return indices(rank).slice(2);
};

export const listedAxes: AxesOf = (layer, rank) => {
  const listed = layer.integers(1, 'axes') ?? [];
  if (listed.length > 0) return listed.map((axis) => resolveAxis(axis, rank));
  return layer.attributes.int('noop_with_empty_axes', 0) ? [] : indices(rank);
};

/** Reduces the input in the order that it is stored in. */
export function reduce(
  layer: Layer,
  value: Placed,
  axesOf: AxesOf,
  format: Format,
  emit: (node: { inputs: [Tensor]; output: Tensor; axes: number[] }) => Tensor,
): Placed {
  const { nodes } = layer;
  const reduced = axesOf(layer, value.layout.shape.length);
  if (reduced.length === 0) throw unsupported('it reduces no axis');
  const order = storageOrder(value.layout);
  const input = arrange(nodes, value, order);
  const axes = indices(order.length).filter((axis) => reduced.includes(order[axis]));
  const kept: Shape = input.shape.map((size, axis) => (axes.includes(axis) ? 1 : size));
  const result = placedAs(
    emit({ inputs: [input], output: nodes.temporary(format, kept), axes }),
    order,
  );
  if (layer.attributes.int('keepdims', 1)) return result;
  return withShape(
    result,
    result.layout.shape.filter((_, axis) => !reduced.includes(axis)),
  );
}
