// Taking tensors apart, in whatever order they are stored.
import { broadcastShape } from '../../../../codegen/ir/shapes.js';
import { broadcastStrides, stridesOf, withRank } from '../../../../codegen/ir/tensor.js';
import { product, sum } from '../../../../codegen/numbers.js';
import {
  broadcastTo,
  type Cut,
  gather,
  inconsistent,
  resolveAxis,
  slice,
} from '../../build/movement.js';
import { checkShape, offsetAt, rearrange } from '../constant.js';
import { type Layer, required } from '../layer.js';
import { storageOrder } from '../layout.js';
import { arrange, placedAs, withShape } from '../placed.js';
import { sliceCuts, splitLengths } from '../shapes.js';
import { shapeOf, type Value } from '../values.js';

function sliced(layer: Layer, cuts: readonly Required<Cut>[]): Value {
  const given = layer.value(0);
  if (given.kind === 'constant') {
    const strides = stridesOf(given.shape);
    const start = sum(cuts.map(({ first }, axis) => first * strides[axis]));
    const shape = cuts.map(({ count }) => count);
    const steps = cuts.map(({ step }, axis) => step * strides[axis]);
    return rearrange(given, shape, (index) => start + offsetAt(index, shape, steps));
  }
  const value = layer.activation(0);
  const order = storageOrder(value.layout);
  const stored = arrange(layer.nodes, value, order);
  const part = slice(
    layer.nodes,
    stored,
    order.map((axis) => cuts[axis]),
  );
  return { ...value, ...placedAs(part, order) };
}

function importSlice(layer: Layer): void {
  const cuts = sliceCuts(shapeOf(layer.value(0)), {
    starts: required(layer.integers(1, 'starts'), 'starts'),
    ends: required(layer.integers(2, 'ends'), 'ends'),
    axes: layer.integers(3, 'axes'),
    steps: layer.integers(4),
  });
  layer.finish(sliced(layer, cuts));
}

function importSplit(layer: Layer): void {
  const shape = shapeOf(layer.value(0));
  const axis = resolveAxis(layer.attributes.int('axis', 0), shape.length);
  const lengths = splitLengths(
    shape[axis],
    layer.operator.outputs.length,
    layer.integers(1, 'split'),
  );
  let start = 0;
  lengths.forEach((length, part) => {
    const cuts = sliceCuts(shape, { starts: [start], ends: [start + length], axes: [axis] });
    layer.finish(sliced(layer, cuts), part);
    start += length;
  });
}

function importGather(layer: Layer): void {
  const { nodes } = layer;
  const given = layer.value(0);
  const shape = shapeOf(given);
  const axis = resolveAxis(layer.attributes.int('axis', 0), shape.length);
  const length = shape[axis];
  const picks = required(layer.integers(1), 'indices').map((at) => (at < 0 ? at + length : at));
  if (picks.some((at) => at < 0 || at >= length))
    throw inconsistent(`an index lies outside axis ${axis}`);
  const resultShape = shape.toSpliced(axis, 1, ...layer.constant(1).shape);
  checkShape(resultShape);
  if (given.kind === 'constant') {
    const inner = product(shape.slice(axis + 1));
    const source = (index: number): number => {
      const line = Math.floor(index / inner);
      const outer = Math.floor(line / picks.length);
      return (outer * length + picks[line % picks.length]) * inner + (index % inner);
    };
    layer.finish(rearrange(given, resultShape, source));
    return;
  }
  const value = layer.activation(0);
  const order = storageOrder(value.layout);
  const picked = gather(
    nodes,
    arrange(nodes, value, order),
    nodes.integers(picks),
    order.indexOf(axis),
  );
  layer.finish({ ...value, ...withShape(placedAs(picked, order), resultShape) });
}

function importExpand(layer: Layer): void {
  const given = layer.value(0);
  const wanted = required(layer.integers(1), 'shape');
  if (wanted.some((size) => size < 1) || shapeOf(given).includes(0))
    throw inconsistent('its result is empty');
  checkShape(wanted);
  const shape = broadcastShape(shapeOf(given), wanted);
  if (given.kind === 'constant') {
    const strides = broadcastStrides(given.shape, shape);
    layer.finish(rearrange(given, shape, (index) => offsetAt(index, shape, strides)));
    return;
  }
  const value = withShape(layer.activation(0), withRank(shapeOf(given), shape.length));
  const order = storageOrder(value.layout);
  const stored = arrange(layer.nodes, value, order);
  const expanded = broadcastTo(
    layer.nodes,
    stored,
    order.map((axis) => shape[axis]),
  );
  layer.finish({ ...value, ...placedAs(expanded, order) });
}

export const PART_IMPORTERS = {
  Expand: importExpand,
  Gather: importGather,
  Slice: importSlice,
  Split: importSplit,
};
