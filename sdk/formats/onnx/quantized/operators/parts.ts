// Taking tensors apart and joining them, in whatever order they are stored.
import { broadcastShape } from '../../../../../codegen/ir/shapes.js';
import {
  broadcastStrides,
  type Shape,
  sameFormat,
  sameShape,
  stridesOf,
  withRank,
} from '../../../../../codegen/ir/tensor.js';
import { indices, product, sum } from '../../../../../codegen/numbers.js';
import {
  broadcastTo,
  type Cut,
  concat,
  gather,
  inconsistent,
  resolveAxis,
  slice,
} from '../../../build/movement.js';
import { type Constant, checkShape, offsetAt, rearrange, tabulate } from '../../constant.js';
import { unsupported } from '../../errors.js';
import { storageOrder } from '../../layout.js';
import { arrange, placedAs, withShape } from '../../placed.js';
import { sliceCuts, splitLengths } from '../../shapes.js';
import { formatSpanning } from '../formats.js';
import type { Layer } from '../layer.js';
import {
  type Activation,
  constantCodes,
  convert,
  possibleReals,
  shapeOf,
  type Value,
} from '../values.js';
import { required } from './views.js';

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

function joinConstants(parts: readonly Constant[], axis: number): Constant {
  const shape = parts[0].shape.with(axis, sum(parts.map((part) => part.shape[axis])));
  const joined = tabulate(parts[0].type, shape, () => 0);
  const lines = product(shape.slice(0, axis));
  let start = 0;
  for (const { values } of parts) {
    const length = values.length / lines;
    for (let line = 0; line < lines && length > 0; line++) {
      const place = start + (line * joined.values.length) / lines;
      joined.values.set(values.subarray(line * length, (line + 1) * length), place);
    }
    start += length;
  }
  return joined;
}

function joinActivations(
  layer: Layer,
  parts: readonly (Activation | Constant)[],
  lead: Activation,
  axis: number,
): Activation {
  const { nodes } = layer;
  const isAsLead = (part: Activation | Constant): boolean =>
    part.kind === 'activation' && !part.apply && sameFormat(part.tensor, lead.tensor);
  const realsOf = (part: Activation | Constant): number[] =>
    part.kind === 'constant' ? Array.from(part.values) : possibleReals(part);
  const areCodes = lead.type !== 'float';
  const format =
    areCodes || (!layer.wantedFormat && parts.every(isAsLead))
      ? lead.tensor
      : layer.outputFormat(() => formatSpanning(parts.flatMap(realsOf)));
  const order = storageOrder(lead.layout);
  const tensors = parts.map((part) => {
    if (part.kind === 'activation') {
      return arrange(nodes, areCodes ? part : convert(nodes, part, format), order);
    }
    if (areCodes) throw unsupported('it joins codes with a constant');
    return arrange(nodes, placedAs(constantCodes(nodes, part, format)), order);
  });
  const joined = placedAs(concat(nodes, tensors, order.indexOf(axis)), order);
  return { kind: 'activation', type: lead.type, ...joined };
}

function importConcat(layer: Layer): void {
  const parts = indices(Math.max(layer.operator.inputs.length, 1)).map((position) =>
    layer.value(position).kind === 'constant'
      ? layer.constant(position)
      : layer.activation(position),
  );
  const shape = shapeOf(parts[0]);
  const axis = resolveAxis(layer.attributes.int('axis'), shape.length);
  const fits = (other: Shape): boolean =>
    other.length === shape.length && sameShape(other.with(axis, 0), shape.with(axis, 0));
  if (!parts.every((part) => part.type === parts[0].type && fits(shapeOf(part)))) {
    throw inconsistent(`its inputs differ in type, or in an axis other than ${axis}`);
  }
  const lead = parts.find((part) => part.kind === 'activation');
  const constants = parts.filter((part) => part.kind === 'constant');
  layer.finish(lead ? joinActivations(layer, parts, lead, axis) : joinConstants(constants, axis));
}

export const PART_IMPORTERS = {
  Concat: importConcat,
  Expand: importExpand,
  Gather: importGather,
  Slice: importSlice,
  Split: importSplit,
};
