import type { Blend, ResizeBilinearNode } from '../../../../codegen/ir/graph.js';
import { BLEND_ONE } from '../../../../codegen/ir/nodes/images.js';
import type { Shape, Tensor } from '../../../../codegen/ir/tensor.js';
import { clamp, indices } from '../../../../codegen/numbers.js';
import { inconsistent, type MovementBuilder, resample, reshape } from '../../build/movement.js';
import { checkLimit } from '../../limits.js';
import { quoted, unsupported } from '../errors.js';
import type { Layer } from '../layer.js';
import { channelsLast, storageOrder, storedAs } from '../layout.js';
import { arrange, type Placed, placedAs } from '../placed.js';
import { resolveAxes } from '../shapes.js';

const f32 = Math.fround;
/** Upsample, and the Resize of opset 10, have other inputs, and no attribute but the mode. */
const FIRST_FULL_OPSET = 11;

interface Resizing {
  readonly from: number;
  readonly to: number;
  readonly scale: number;
}

type Transform = (position: number, resizing: Resizing) => number;

const halfPixel: Transform = (position, { scale }) => f32(f32((position + 0.5) / scale) - 0.5);

/** Where in the input an output position lies, worked out in float32 as ONNX Runtime does. */
const TRANSFORMS = new Map<string, Transform>([
  [
    'align_corners',
    (position, { from, to }) => (to > 1 ? f32((position * (from - 1)) / (to - 1)) : 0),
  ],
  ['asymmetric', (position, { scale }) => f32(position / scale)],
  ['half_pixel', halfPixel],
  [
    'pytorch_half_pixel',
    (position, resizing) => (resizing.to > 1 ? halfPixel(position, resizing) : 0),
  ],
  ['tf_half_pixel_for_nn', (position, { scale }) => f32((position + 0.5) / scale)],
]);

const ROUNDINGS = new Map<string, (place: number) => number>([
  ['ceil', Math.ceil],
  ['floor', Math.floor],
  ['round_prefer_ceil', Math.round],
  ['round_prefer_floor', (place) => Math.ceil(place - 0.5)],
]);

function chosen<T>(
  layer: Layer,
  name: string,
  options: ReadonlyMap<string, T>,
  fallback: string,
): T {
  const choice = layer.attributes.string(name, fallback);
  const option = options.get(choice);
  if (option) return option;
  throw unsupported(`its ${name} is ${quoted(choice)}`);
}

function isOld(layer: Layer): boolean {
  return layer.operator.opset < FIRST_FULL_OPSET;
}

/** The first Upsample has them as an attribute. */
function statedScales(layer: Layer): ArrayLike<number> {
  return layer.attributes.floats('scales') ?? layer.floats(isOld(layer) ? 1 : 2).values;
}

function resizingsOf(layer: Layer, shape: Shape): Resizing[] {
  const axes = resolveAxes(layer.attributes.ints('axes') ?? indices(shape.length), shape.length);
  const sizes = layer.integers(3);
  const given = sizes?.length ? sizes : statedScales(layer);
  if (given.length !== axes.length) throw inconsistent('it needs a scale or a size for each axis');
  return shape.map((from, axis) => {
    if (!axes.includes(axis)) return { from, to: from, scale: 1 };
    const number = given[axes.indexOf(axis)];
    const to = given === sizes ? number : Math.floor(f32(from * number));
    if (!(to >= 1)) throw inconsistent('its result is empty');
    if (to !== from) checkLimit('positions along one side of a window', to);
    return { from, to, scale: given === sizes ? f32(to / from) : number };
  });
}

/** For each axis that changes, the places in the input that its outputs come from. */
function placesOf(layer: Layer, shape: Shape): (number[] | undefined)[] {
  const fallback = isOld(layer) ? 'asymmetric' : 'half_pixel';
  const transform = chosen(layer, 'coordinate_transformation_mode', TRANSFORMS, fallback);
  return resizingsOf(layer, shape).map((resizing) => {
    if (resizing.scale === 1) return undefined;
    return indices(resizing.to).map((at) => clamp(transform(at, resizing), 0, resizing.from - 1));
  });
}

function importNearest(layer: Layer): void {
  const value = layer.activation(0);
  const places = placesOf(layer, value.layout.shape);
  const order = storageOrder(value.layout);
  const resizeAxis = (tensor: Tensor, fileAxis: number, axis: number): Tensor => {
    const along = places[fileAxis];
    if (!along) return tensor;
    const oldRounding = along.length < tensor.shape[axis] ? 'ceil' : 'floor';
    const round = chosen(
      layer,
      'nearest_mode',
      ROUNDINGS,
      isOld(layer) ? oldRounding : 'round_prefer_floor',
    );
    return resample(layer.nodes, tensor, axis, along.length, (at) => round(along[at]));
  };
  const resized = order.reduceRight(resizeAxis, arrange(layer.nodes, value, order));
  layer.finish({ ...value, ...placedAs(resized, order) });
}

function blendAt(place: number): Blend {
  const fixed = Math.round(place * BLEND_ONE);
  const [low, high] = [Math.floor(fixed / BLEND_ONE), Math.ceil(fixed / BLEND_ONE)];
  return { low, high, weight: fixed % BLEND_ONE };
}

export function resizeLinearly(
  layer: Layer,
  nodes: MovementBuilder & { add(node: Omit<ResizeBilinearNode, 'layer'>): Tensor },
  value: Placed,
): Placed {
  const { shape } = value.layout;
  const places = placesOf(layer, shape);
  const isChannelsLast = shape.length === 4 && places[1] !== undefined;
  const order = isChannelsLast ? indices(4) : channelsLast(shape.length);
  if (![3, 4].includes(shape.length) || places[0] || places[order[shape.length - 1]]) {
    throw unsupported('it blends along other axes than the height and the width');
  }
  const stored = arrange(nodes, value, order);
  const image =
    shape.length === 3 ? reshape(nodes, stored, stored.shape.toSpliced(1, 0, 1)) : stored;
  const sides = order.slice(1, -1).map((axis) => places[axis] ?? indices(shape[axis]));
  const [rows, columns] = [[0], ...sides].slice(-2).map((side) => side.map(blendAt));
  const output = nodes.temporary(image, image.shape.toSpliced(1, 2, rows.length, columns.length));
  const tensor = nodes.add({ op: 'resize_bilinear', inputs: [image], output, rows, columns });
  const layout = storedAs(
    shape.map((size, axis) => places[axis]?.length ?? size),
    order,
  );
  return { tensor, layout };
}

export function importResizeWith(layer: Layer, importLinear: () => void): void {
  const { attributes } = layer;
  if (
    attributes.int('antialias', 0) ||
    attributes.string('keep_aspect_ratio_policy', 'stretch') !== 'stretch'
  ) {
    throw unsupported('it antialiases, or keeps the aspect ratio');
  }
  const modes = new Map([
    ['linear', importLinear],
    ['nearest', () => importNearest(layer)],
  ]);
  chosen(layer, 'mode', modes, 'nearest')();
}
