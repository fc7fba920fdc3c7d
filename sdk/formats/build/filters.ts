// Makes the nodes for a layer with weights, for any importer.
import { EdgeqError } from '../../../codegen/errors.js';
import type { Requantize } from '../../../codegen/ir/rescale.js';
import { matmulShape } from '../../../codegen/ir/shapes.js';
import { channelCount, type Tensor } from '../../../codegen/ir/tensor.js';
import { UNIT_AXIS, type Window } from '../../../codegen/ir/window.js';
import { indices } from '../../../codegen/numbers.js';
import { reshape } from './movement.js';
import type { Format, NodeBuilder } from './node-builder.js';
import { Phases, type TransposedAxes } from './phases.js';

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

/** Weight rows are [y][x][input channel]. */
export function addTransposedConv(
  nodes: NodeBuilder,
  axes: TransposedAxes,
  filter: AnyFilter,
  input: Tensor,
  output: Tensor,
): Tensor {
  const phases = new Phases(axes, input, output.shape, filter.weights);
  const phased = nodes.temporary(output, phases.shape);
  const phaseFilter = {
    ...filter,
    weights: phases.weights((length) => new Int16Array(length)),
    bias: phases.repeat(filter.bias),
    requantize: { ...filter.requantize, rescales: phases.repeat(filter.requantize.rescales) },
  };
  const shape = { op: 'conv', window: phases.window, groups: 1 } as const;
  return phases.interleave(nodes, addFilter(nodes, shape, phaseFilter, input, phased));
}
