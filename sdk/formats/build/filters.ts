// Makes the nodes for a layer with weights, for any importer.
import { EdgeqError } from '../../../codegen/errors.js';
import type { Requantize } from '../../../codegen/ir/rescale.js';
import { matmulShape } from '../../../codegen/ir/shapes.js';
import { channelCount, elementCount, type Tensor } from '../../../codegen/ir/tensor.js';
import { UNIT_AXIS, type Window, type WindowAxis } from '../../../codegen/ir/window.js';
import { indices } from '../../../codegen/numbers.js';
import { checkLimit } from '../limits.js';
import { depthToSpace, inconsistent, reshape, slice } from './movement.js';
import type { Format, NodeBuilder } from './node-builder.js';

export type WeightRow = Int8Array | Int16Array;

/** Like the graph's `Filter`, but of any width. Weights have had their zero point taken out. */
export interface AnyFilter {
  readonly weights: readonly WeightRow[];
  readonly weightBits?: number;
  readonly bias: readonly number[];
  readonly requantize: Requantize;
  readonly hasWideSums: boolean;
}

export type FilterShape =
  | { readonly op: 'conv'; readonly window: Window; readonly groups: number }
  | { readonly op: 'depthwise'; readonly window: Window }
  | { readonly op: 'dense' };

const narrowRows = new WeakMap<readonly WeightRow[], Int8Array[] | undefined>();
const wideRows = new WeakMap<readonly WeightRow[], Int16Array[]>();

/** The same list gives the same rows, so that an unrolled layer keeps one copy of them. */
function asInt8(weights: readonly WeightRow[]): Int8Array[] | undefined {
  if (!narrowRows.has(weights)) {
    const fits = weights.every(
      (row) => row instanceof Int8Array || row.every((weight) => weight >= -128 && weight <= 127),
    );
    narrowRows.set(
      weights,
      fits
        ? weights.map((row) => (row instanceof Int8Array ? row : Int8Array.from(row)))
        : undefined,
    );
  }
  return narrowRows.get(weights);
}

function addWideFilter(
  nodes: NodeBuilder,
  shape: FilterShape,
  filter: AnyFilter,
  input: Tensor,
  output: Tensor,
): Tensor {
  const weights = wideRows.get(filter.weights) ?? filter.weights.map((row) => Int16Array.from(row));
  wideRows.set(filter.weights, weights);
  const node = { op: 'wide_conv', ...filter, weights } as const;
  if (shape.op !== 'dense') {
    const groups = shape.op === 'conv' ? shape.groups : channelCount(input);
    return nodes.add({ ...node, inputs: [input], output, window: shape.window, groups });
  }
  const rows = reshape(nodes, input, [1, -1, 1, weights[0].length]);
  const result = nodes.temporary(output, rows.shape.with(3, weights.length));
  nodes.add({
    ...node,
    inputs: [rows],
    output: result,
    window: { y: UNIT_AXIS, x: UNIT_AXIS },
    groups: 1,
  });
  return nodes.rename(result, output);
}

/** Uses the operators that have tuned kernels wherever the numbers fit them. */
export function addFilter(
  nodes: NodeBuilder,
  shape: FilterShape,
  filter: AnyFilter,
  input: Tensor,
  output: Tensor,
): Tensor {
  if (!filter.hasWideSums && filter.bias.some((bias) => bias !== (bias | 0))) {
    throw new EdgeqError(
      'its bias does not fit in 32 bits',
      'Quantize the model again with representative samples.',
    );
  }
  const hasTunedTypes = input.type === 'int8' && (output.type === 'int8' || shape.op === 'dense');
  const weights = hasTunedTypes && !filter.hasWideSums ? asInt8(filter.weights) : undefined;
  if (!weights) return addWideFilter(nodes, shape, filter, input, output);
  const bias = Int32Array.from(filter.bias);
  return nodes.add({
    ...shape,
    inputs: [input],
    output,
    weights,
    ...(filter.weightBits === undefined ? {} : { weightBits: filter.weightBits }),
    bias,
    requantize: filter.requantize,
  });
}

/** […][rows][depth] by […][columns][depth]. One constant matrix on the right is a dense layer. */
export function addMatmul(
  nodes: NodeBuilder,
  left: Tensor,
  right: Tensor,
  format: Format,
  requantize: Requantize,
): Tensor {
  const output = nodes.temporary(format, matmulShape({ inputs: [left, right] }));
  const [depth, columns] = [channelCount(right), channelCount(output)];
  const { constant, quantization } = right;
  if (constant?.length !== depth * columns)
    return nodes.add({ op: 'matmul', inputs: [left, right], output, requantize });
  const filter = {
    weights: indices(columns).map((column) =>
      Int16Array.from(
        constant.subarray(column * depth, (column + 1) * depth),
        (code) => code - quantization.zeroPoint,
      ),
    ),
    bias: indices(columns).map(() => 0),
    requantize: { ...requantize, rescales: indices(columns).map(() => requantize.rescales[0]) },
    hasWideSums: left.type === 'int16',
  };
  return addFilter(nodes, { op: 'dense' }, filter, left, output);
}

/** Input position i adds to output position i × stride + tap − padBefore. */
export type TransposedAxis = Pick<WindowAxis, 'size' | 'stride' | 'padBefore'>;

/** The window that computes, for each of its positions, the `stride` outputs that start there. */
function phaseAxis(
  { size, stride, padBefore }: TransposedAxis,
  inputLength: number,
  outputLength: number,
): WindowAxis {
  const taps = Math.ceil(size / stride);
  const positions = Math.max(Math.ceil((outputLength + padBefore) / stride), inputLength);
  return {
    size: taps,
    stride: 1,
    dilation: 1,
    padBefore: taps - 1,
    padAfter: positions - inputLength,
  };
}

/**
 * A transposed convolution is an ordinary one with a set of filters for each phase of the stride,
 * whose results are then interleaved. Weight rows are [y][x][input channel].
 */
export function addTransposedConv(
  nodes: NodeBuilder,
  axes: { readonly y: TransposedAxis; readonly x: TransposedAxis },
  filter: AnyFilter,
  input: Tensor,
  output: Tensor,
): Tensor {
  const [batch, height, width, depth] = input.shape;
  const [, outputHeight, outputWidth, channels] = output.shape;
  if (
    filter.weights.length !== channels ||
    filter.weights[0].length !== axes.y.size * axes.x.size * depth
  ) {
    throw inconsistent('its weights do not fit its input and output');
  }
  const window = {
    y: phaseAxis(axes.y, height, outputHeight),
    x: phaseAxis(axes.x, width, outputWidth),
  };
  const phases = axes.y.stride * axes.x.stride;
  const shape = [batch, height + window.y.padAfter, width + window.x.padAfter, phases * channels];
  const phased = nodes.temporary(output, shape);
  const rowLength = window.y.size * window.x.size * depth;
  checkLimit('elements in a tensor', elementCount({ shape: [phases, channels, rowLength] }));

  checkLimit('filters and resized lines', phases * channels);
  const weights = indices(phases).flatMap((phase) =>
    filter.weights.map((source) => {
      const row = new Int16Array(rowLength);
      for (let tap = 0; tap < window.y.size * window.x.size; tap++) {
        const y =
          Math.floor(phase / axes.x.stride) +
          axes.y.stride * (window.y.size - 1 - Math.floor(tap / window.x.size));
        const x =
          (phase % axes.x.stride) + axes.x.stride * (window.x.size - 1 - (tap % window.x.size));
        const start = (y * axes.x.size + x) * depth;
        if (y < axes.y.size && x < axes.x.size)
          row.set(source.subarray(start, start + depth), tap * depth);
      }
      return row;
    }),
  );
  const forEachPhase = <T>(values: readonly T[]): T[] => indices(phases).flatMap(() => values);
  const requantize = { ...filter.requantize, rescales: forEachPhase(filter.requantize.rescales) };
  const phaseFilter = { ...filter, weights, bias: forEachPhase(filter.bias), requantize };
  const result = addFilter(nodes, { op: 'conv', window, groups: 1 }, phaseFilter, input, phased);
  return slice(nodes, depthToSpace(nodes, result, axes.y.stride, axes.x.stride), [
    undefined,
    { first: axes.y.padBefore, count: outputHeight },
    { first: axes.x.padBefore, count: outputWidth },
  ]);
}
