// The windows of convolutions and pools, from their attributes. A sequence is an image of one row.
import type { Shape } from '../../../codegen/ir/tensor.js';
import {
  extentOf,
  outputLength,
  UNIT_AXIS,
  type Window,
  type WindowAxis,
} from '../../../codegen/ir/window.js';
import { inconsistent } from '../build/movement.js';
import { checkLimit } from '../limits.js';
import type { Attributes } from './attributes.js';
import { damaged, quoted, unsupported } from './errors.js';

/** The sizes after the batch and the channels. */
export function spatialSizes(shape: Shape): Shape {
  if (shape.length === 3 || shape.length === 4) return shape.slice(2);
  throw unsupported(`its input has ${shape.length} axes, but it works on sequences and images`);
}

function checked(name: string, list: readonly number[], length: number, least: number): Shape {
  if (list.length !== length || list.some((value) => value < least)) {
    throw damaged(`its ${name} must be ${length} numbers of at least ${least}`);
  }
  for (const value of list) checkLimit('positions along one side of a window', value);
  return list;
}

function listed(attributes: Attributes, name: string, length: number, least: number): Shape {
  const list = attributes.ints(name) ?? new Array<number>(length).fill(least);
  return checked(name, list, length, least);
}

function autoPadOf(attributes: Attributes): string {
  const mode = attributes.string('auto_pad', '') || 'NOTSET';
  if (['NOTSET', 'VALID', 'SAME_UPPER', 'SAME_LOWER'].includes(mode)) return mode;
  throw damaged(`its auto_pad is ${quoted(mode)}`);
}

function explicitAxes(attributes: Attributes, kernel: Shape, rank: number): WindowAxis[] {
  const strides = listed(attributes, 'strides', rank, 1);
  const dilations = listed(attributes, 'dilations', rank, 1);
  const pads = listed(attributes, 'pads', 2 * rank, 0);
  const isExplicit = autoPadOf(attributes) === 'NOTSET';
  return checked('kernel_shape', kernel, rank, 1).map((size, axis) => {
    const dilation = dilations[axis];
    checkLimit('positions along one side of a window', extentOf({ size, dilation }));
    const [padBefore, padAfter] = isExplicit ? [pads[axis], pads[rank + axis]] : [0, 0];
    return { size, stride: strides[axis], dilation, padBefore, padAfter };
  });
}

function withPadding(axis: WindowAxis, total: number, autoPad: string): WindowAxis {
  const padBefore = autoPad === 'SAME_UPPER' ? Math.floor(total / 2) : Math.ceil(total / 2);
  return { ...axis, padBefore, padAfter: total - padBefore };
}

function windowOf(axes: readonly WindowAxis[]): Window {
  const [y, x] = axes.length === 1 ? [UNIT_AXIS, ...axes] : axes;
  return { y, x };
}

export function readWindow(attributes: Attributes, kernel: Shape, inputShape: Shape): Window {
  const lengths = spatialSizes(inputShape);
  const autoPad = autoPadOf(attributes);
  const axes = explicitAxes(attributes, kernel, lengths.length).map((axis, index) => {
    if (!autoPad.startsWith('SAME')) return axis;
    const reach = (Math.ceil(lengths[index] / axis.stride) - 1) * axis.stride + extentOf(axis);
    return withPadding(axis, Math.max(reach - lengths[index], 0), autoPad);
  });
  return windowOf(axes);
}

/** `ceil_mode`: one more window that hangs over the end, unless it would start on padding. */
export function roundedUp(window: Window, [height, width]: Shape): Window {
  const extend = (axis: WindowAxis, length: number): WindowAxis => {
    const spare = length + axis.padBefore + axis.padAfter - extentOf(axis);
    const lastStart = Math.ceil(spare / axis.stride) * axis.stride;
    if (lastStart >= length + axis.padBefore) return axis;
    return { ...axis, padAfter: axis.padAfter + lastStart - spare };
  };
  return { y: extend(window.y, height), x: extend(window.x, width) };
}

/** The shape of the image that a window makes of another. */
export function slidShape([batch, height, width]: Shape, window: Window, channels: number): Shape {
  const lengths = [outputLength(height, window.y), outputLength(width, window.x)];
  if (lengths.some((length) => length < 1))
    throw inconsistent('its window is larger than its input');
  return [batch, ...lengths, channels];
}

/** For a transposed convolution, whose padding is cut from its output. */
export function readTransposedWindow(
  attributes: Attributes,
  kernel: Shape,
  inputShape: Shape,
): { window: Window; outputSizes: Shape } {
  const lengths = spatialSizes(inputShape);
  const autoPad = autoPadOf(attributes);
  const extras = listed(attributes, 'output_padding', lengths.length, 0);
  const asked = attributes.ints('output_shape')?.slice(-lengths.length);
  const sides = explicitAxes(attributes, kernel, lengths.length).map((axis, index) => {
    const full = (lengths[index] - 1) * axis.stride + extentOf(axis) + extras[index];
    const same = autoPad.startsWith('SAME')
      ? Math.min(lengths[index] * axis.stride, full)
      : undefined;
    const size = asked?.[index] ?? same;
    if (size === undefined) return { axis, size: full - axis.padBefore - axis.padAfter };
    return { axis: withPadding(axis, Math.max(full - size, 0), autoPad), size };
  });
  if (sides.some(({ size }) => size < 1)) throw inconsistent('its padding leaves no output');
  return {
    window: windowOf(sides.map(({ axis }) => axis)),
    outputSizes: sides.map(({ size }) => size),
  };
}
