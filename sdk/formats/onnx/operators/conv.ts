// The weights and windows of convolutions, for images with their channels last.
import { describeShape } from '../../../../codegen/ir/print.js';
import { type Shape, sameShape } from '../../../../codegen/ir/tensor.js';
import { extentOf, type Window } from '../../../../codegen/ir/window.js';
import { indices, product } from '../../../../codegen/numbers.js';
import { inconsistent } from '../../build/movement.js';
import { checkLimit } from '../../limits.js';
import { type Constant, reshapeConstant, transposeConstant } from '../constant.js';
import type { Layer } from '../layer.js';
import { channelsLast } from '../layout.js';
import { readTransposedWindow, readWindow, spatialSizes } from '../windows.js';

type Row = Int8Array | Int16Array | Float32Array;

/** `depthOf` gives the number of input channels that weights of this shape are for. */
function readWeights(
  layer: Layer,
  inputShape: Shape,
  depthOf: (shape: Shape, groups: number) => number,
): { weights: Constant; kernel: Shape; groups: number } {
  const weights = layer.floats(1);
  const kernel = weights.shape.slice(2);
  const groups = layer.attributes.int('group', 1);
  const fits =
    kernel.length === spatialSizes(inputShape).length &&
    sameShape(layer.attributes.ints('kernel_shape') ?? kernel, kernel) &&
    groups >= 1 &&
    weights.shape[0] % groups === 0 &&
    depthOf(weights.shape, groups) === inputShape[1];
  if (!fits) {
    throw inconsistent(
      `its weights of ${describeShape(weights.shape)} in ${groups} groups do not fit its input of ${describeShape(inputShape)}`,
    );
  }
  layer.scope.spend(weights.values.length);
  return { weights, kernel, groups };
}

export function readBias(layer: Layer, filters: number): ArrayLike<number> {
  const bias = layer.has(2) ? layer.floats(2).values : new Float32Array(filters);
  if (bias.length === filters) return bias;
  throw inconsistent(`it has ${bias.length} biases for ${filters} filters`);
}

/** `rows` has one for each output channel. */
export function readConv(
  layer: Layer,
  shape: Shape,
): { rows: Constant; window: Window; groups: number } {
  const { weights, kernel, groups } = readWeights(layer, shape, ([, depth], n) => depth * n);
  const window = readWindow(layer.attributes, kernel, shape);
  return { rows: transposeConstant(weights, channelsLast(shape.length)), window, groups };
}

/** Writes a row out in full, with zeros between dilated taps and for the other groups' channels. */
function spreadRow(row: Row, { y, x }: Window, group: number, groups: number): Float32Array {
  const depth = row.length / (y.size * x.size);
  const full = new Float32Array(extentOf(y) * extentOf(x) * depth * groups);
  for (const tap of indices(y.size * x.size)) {
    const place = Math.floor(tap / x.size) * y.dilation * extentOf(x) + (tap % x.size) * x.dilation;
    full.set(row.subarray(tap * depth, (tap + 1) * depth), (place * groups + group) * depth);
  }
  return full;
}

/** From [input channel][output channel in its group][taps] to a row for each output channel. */
function transposedRows(weights: Constant, groups: number): Constant {
  const [inputs, perGroup, ...kernel] = weights.shape;
  const split = reshapeConstant(weights, [groups, inputs / groups, perGroup, product(kernel)]);
  return reshapeConstant(transposeConstant(split, [0, 2, 3, 1]), [
    groups * perGroup,
    (product(kernel) * inputs) / groups,
  ]);
}

export interface TransposedConv {
  /** One for each output channel. */
  readonly rows: Constant;
  /** Makes a row fit `axes`, which know neither dilation nor groups. */
  readonly spread: (row: Row, channel: number) => Float32Array;
  readonly axes: Window;
  readonly outputSizes: Shape;
}

export function readTransposedConv(layer: Layer, shape: Shape): TransposedConv {
  const { weights, kernel, groups } = readWeights(layer, shape, ([depth]) => depth);
  const { window, outputSizes } = readTransposedWindow(layer.attributes, kernel, shape);
  const [, perGroup] = weights.shape;
  const axes = {
    y: { ...window.y, size: extentOf(window.y) },
    x: { ...window.x, size: extentOf(window.x) },
  };
  const spans = [axes.y, axes.x].map(({ size, stride }) => size + stride);
  const weightCount = product([...spans, shape[1], perGroup, groups]);
  checkLimit('elements in a tensor', weightCount);
  layer.scope.spend(weightCount);
  return {
    rows: transposedRows(weights, groups),
    spread: (row, channel) => spreadRow(row, window, Math.floor(channel / perGroup), groups),
    axes,
    outputSizes,
  };
}
