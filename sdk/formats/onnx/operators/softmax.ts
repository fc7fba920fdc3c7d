import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { product } from '../../../../codegen/numbers.js';
import { resolveAxis } from '../../build/movement.js';
import type { Layer } from '../layer.js';
import { storageOrder } from '../layout.js';
import type { Placed } from '../placed.js';
import { arrange, placedAs, withShape } from '../placed.js';

/** Before this opset, all the axes from the given one on count as one. */
const SINGLE_AXIS_OPSET = 13;

export interface Rows {
  /** The axis that the operator works along is its last. */
  readonly input: Tensor;
  /** Sees a result of the input's shape as the file does. */
  readonly place: (result: Tensor) => Placed;
}

export function rowsAlong(layer: Layer, value: Placed, axis: number): Rows {
  const order = [...storageOrder(value.layout).filter((other) => other !== axis), axis];
  return { input: arrange(layer.nodes, value, order), place: (result) => placedAs(result, order) };
}

export function softmaxRows(layer: Layer, given: Placed): Rows {
  const { shape } = given.layout;
  const flattens = layer.operator.opset < SINGLE_AXIS_OPSET;
  const axis = resolveAxis(layer.attributes.int('axis', flattens ? 1 : -1), shape.length);
  const value = flattens
    ? withShape(given, [...shape.slice(0, axis), product(shape.slice(axis))])
    : given;
  const { input, place } = rowsAlong(layer, value, axis);
  return { input, place: (result) => withShape(place(result), shape) };
}
