// Elementwise nodes on tensors as they are stored. With no reshape after it, a filter can absorb them.
import { broadcastShape } from '../../../../codegen/ir/shapes.js';
import {
  elementCount,
  type Range,
  type Shape,
  sameShape,
  type Tensor,
  withRank,
} from '../../../../codegen/ir/tensor.js';
import { product } from '../../../../codegen/numbers.js';
import type { FloatBinaryKind, UnaryKind } from '../../../float/graph.js';
import { isRowMajor, storageOrder, transposed } from '../layout.js';
import { alignOperands } from '../operators/arithmetic.js';
import { arrange, type Placed, placedAs, transposePlaced, withShape } from '../placed.js';
import type { Layer } from './layer.js';

export function unary(
  layer: Layer,
  kind: UnaryKind,
  { tensor, layout }: Placed,
  options: { slope?: number; range?: Range } = {},
): Placed {
  return { tensor: layer.nodes.unary(kind, tensor, options), layout };
}

function longAxes(shape: Shape): Shape {
  return shape.filter((size) => size > 1);
}

/** `other` as a tensor that broadcasts to the one that holds `lead`, if there is such a view. */
function fittedTo(layer: Layer, lead: Placed, other: Placed): Tensor | undefined {
  const { shape } = lead.layout;
  const target = lead.tensor.shape;
  const isStoredAlike =
    elementCount(other.tensor) === product(shape) &&
    JSON.stringify(other.layout.runs) === JSON.stringify(lead.layout.runs);
  if (isStoredAlike) return arrange(layer.nodes, withShape(placedAs(other.tensor), target));
  if (elementCount(other.tensor) === 1) {
    return arrange(layer.nodes, withShape(other, withRank([], target.length)));
  }
  const order = storageOrder(lead.layout);
  const stored = transposed(lead.layout, order);
  if (!stored || !isRowMajor(stored) || !sameShape(longAxes(stored.shape), longAxes(target))) {
    return undefined;
  }
  const moved = transposePlaced(layer.nodes, other, order);
  const sizes = moved.layout.shape.filter((_, axis) => stored.shape[axis] > 1);
  const fitted = target.map((size) => (size > 1 ? (sizes.shift() ?? 1) : 1));
  return arrange(layer.nodes, withShape(moved, fitted));
}

export function binary(
  layer: Layer,
  kind: FloatBinaryKind,
  left: Placed,
  right: Placed,
  range?: Range,
): Placed {
  const { nodes } = layer;
  const shape = broadcastShape(left.layout.shape, right.layout.shape);
  const operands = [left, right].map((it) =>
    withShape(it, withRank(it.layout.shape, shape.length)),
  );
  const side = operands.findIndex(
    ({ tensor, layout }) => !tensor.constant && sameShape(layout.shape, shape),
  );
  const fitted = side < 0 ? undefined : fittedTo(layer, operands[side], operands[1 - side]);
  if (!fitted) {
    const { first, second, order } = alignOperands(nodes, operands);
    return placedAs(nodes.binary(kind, first, second, range), order);
  }
  const { tensor, layout } = operands[side];
  const [first, second] = side === 0 ? [tensor, fitted] : [fitted, tensor];
  return { tensor: nodes.binary(kind, first, second, range), layout };
}

export function times(layer: Layer, value: Placed, factor: number): Placed {
  return factor === 1 ? value : binary(layer, 'multiply', value, layer.number(factor));
}

export function plus(layer: Layer, value: Placed, term: number, range?: Range): Placed {
  return binary(layer, 'add', value, layer.number(term), range);
}

export function divide(layer: Layer, value: Placed, divisor: Placed): Placed {
  return binary(layer, 'multiply', value, unary(layer, 'reciprocal', divisor));
}
