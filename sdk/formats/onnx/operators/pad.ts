import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { clamp, indices } from '../../../../codegen/numbers.js';
import { inconsistent, pad, resample, slice } from '../../build/movement.js';
import { checkLimit } from '../../limits.js';
import { damaged, quoted } from '../errors.js';
import { type Layer, required } from '../layer.js';
import { storageOrder } from '../layout.js';
import { arrange, placedAs, withShape } from '../placed.js';
import { resolveAxes } from '../shapes.js';
import type { Activation } from '../values.js';

function modulo(value: number, period: number): number {
  return period === 0 ? 0 : ((value % period) + period) % period;
}

/** For each mode but `constant`, where a position that may lie outside an axis reads it. */
const SOURCES = new Map<string, (position: number, length: number) => number>([
  ['edge', (position, length) => clamp(position, 0, length - 1)],
  [
    'reflect',
    (position, length) => length - 1 - Math.abs(modulo(position, 2 * length - 2) - length + 1),
  ],
  ['wrap', modulo],
]);

function statedFill(layer: Layer, { type }: Activation): number {
  const given = layer.has(2) ? layer.constant(2) : undefined;
  if (given && (given.type !== type || given.values.length > 1)) {
    throw damaged('its fill value is not one number of its type');
  }
  return given?.values[0] ?? (type === 'float' ? layer.attributes.float('value', 0) : 0);
}

/** What to add before and after each of the file's axes. A negative amount crops. */
function amountsOf(layer: Layer, rank: number): [number, number][] {
  const pads = required(layer.integers(1, 'pads'), 'pads');
  const axes = resolveAxes(layer.integers(3) ?? indices(rank), rank);
  if (pads.length !== 2 * axes.length) throw damaged('it needs two amounts for each axis');
  return indices(rank).map((axis) => {
    const index = axes.indexOf(axis);
    return index < 0 ? [0, 0] : [pads[index], pads[axes.length + index]];
  });
}

function padStored(
  layer: Layer,
  input: Tensor,
  amounts: readonly [number, number][],
  fill: () => number,
): Tensor {
  const { nodes } = layer;
  const cuts = amounts.map(([before, after], axis) => ({
    first: Math.max(-before, 0),
    count: input.shape[axis] + Math.min(before, 0) + Math.min(after, 0),
  }));
  if (cuts.some(({ count }) => count < 1)) throw inconsistent('it crops a whole axis away');
  const cropped = slice(nodes, input, cuts);
  const [before, after] = [0, 1].map((side) => amounts.map((pair) => Math.max(pair[side], 0)));
  const mode = layer.attributes.string('mode', 'constant');
  if (mode === 'constant') return pad(nodes, cropped, before, after, fill());
  const source = SOURCES.get(mode);
  if (!source) throw damaged(`its mode is ${quoted(mode)}`);
  const padAxis = (tensor: Tensor, length: number, axis: number): Tensor => {
    checkLimit('positions along one side of a window', before[axis] + after[axis]);
    return resample(nodes, tensor, axis, before[axis] + length + after[axis], (position) =>
      source(position - before[axis], length),
    );
  };
  return cropped.shape.reduceRight(padAxis, cropped);
}

/** `stored` turns the file's fill value into what the value's tensor holds for it. */
export function finishPadded(
  layer: Layer,
  value: Activation,
  stored: (fill: number) => number,
): void {
  const { shape } = value.layout;
  const amounts = amountsOf(layer, shape.length);
  // As an image of one row, a sequence's padding can become part of the next convolution.
  const isSequence = shape.length === 3;
  const planar = isSequence ? withShape(value, shape.toSpliced(2, 0, 1)) : value;
  const planarAmounts = isSequence ? amounts.toSpliced(2, 0, [0, 0]) : amounts;
  const order = storageOrder(planar.layout);
  const input = arrange(layer.nodes, planar, order);
  const padded = padStored(
    layer,
    input,
    order.map((axis) => planarAmounts[axis]),
    () => stored(statedFill(layer, value)),
  );
  const paddedShape = shape.map((size, axis) => amounts[axis][0] + size + amounts[axis][1]);
  layer.finish({ ...value, ...withShape(placedAs(padded, order), paddedShape) });
}
