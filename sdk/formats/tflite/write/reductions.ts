import { channelCount, elementCount } from '../../../../codegen/ir/tensor.js';
import type { FloatMatmulNode, NormalizeNode, ReduceNode } from '../../../float/graph.js';
import type { Format } from '../../build/node-builder.js';
import { mergedShape, runsOfAxes, USUAL_RANK } from './axes.js';
import { PROBABILITIES, UNIT_RANGE } from './elementwise.js';
import type { OptionsSpec } from './encode.js';
import { checkRank, type FileBuilder, fileFormat, type Operand, shaped } from './file-builder.js';

/** More overrun a list in TFLite Micro. Four axes that alternate have no more than this. */
const MOST_REDUCED_AXES = 2;
const MOST_MATMUL_AXES = 5;

const REDUCERS = { mean: 'MEAN', sum: 'SUM', max: 'REDUCE_MAX', min: 'REDUCE_MIN' } as const;

function withFewAxes(input: Operand, axes: readonly number[]): [Operand, readonly number[]] {
  if (input.shape.length <= USUAL_RANK && axes.length <= MOST_REDUCED_AXES) return [input, axes];
  const runs = runsOfAxes(input.shape, (axis) => axes.includes(axis));
  const shape = mergedShape(input.shape, runs);
  checkRank(shape, USUAL_RANK, 'a reduction');
  return [shaped(input, shape), runs.flatMap(([axis], run) => (axes.includes(axis) ? [run] : []))];
}

export function writeReduce(
  file: FileBuilder,
  node: ReduceNode,
  operand: Operand,
  format: Format,
): Operand {
  if (elementCount(node.output) === elementCount(operand)) return operand;
  const [input, axes] = withFewAxes(operand, node.axes);
  const keep_dims = node.output.shape.length >= input.shape.length;
  const shape = keep_dims
    ? input.shape.map((size, axis) => (axes.includes(axis) ? 1 : size))
    : input.shape.filter((_, axis) => !axes.includes(axis));
  const rescales = node.kind === 'mean' || node.kind === 'sum';
  const result = shaped(rescales ? format : input, shape);
  return file.emit(REDUCERS[node.kind], [input, file.integers(axes)], result, {
    table: 'ReducerOptions',
    fields: { keep_dims },
  });
}

const NORMALIZERS: Record<NormalizeNode['op'], readonly [string, Format, OptionsSpec?]> = {
  softmax: ['SOFTMAX', PROBABILITIES, { table: 'SoftmaxOptions', fields: { beta: 1 } }],
  log_softmax: ['LOG_SOFTMAX', fileFormat({ scale: 1 / 16, zeroPoint: 127 })],
  l2_normalize: ['L2_NORMALIZATION', UNIT_RANGE, { table: 'L2NormOptions', fields: {} }],
};

export function writeNormalize(file: FileBuilder, node: NormalizeNode, input: Operand): Operand {
  const [name, format, options] = NORMALIZERS[node.op];
  const depth = channelCount(input);
  const isTaken = input.shape.length > 0 && input.shape.length <= USUAL_RANK;
  const shape = isTaken ? input.shape : [elementCount(input) / depth, depth];
  return file.emit(name, [shaped(input, shape)], shaped(format, shape), options);
}

export function writeMatmul(
  file: FileBuilder,
  { output }: FloatMatmulNode,
  inputs: readonly Operand[],
  format: Format,
): Operand {
  checkRank(output.shape, MOST_MATMUL_AXES, 'a matrix product');
  return file.emit('BATCH_MATMUL', inputs, shaped(format, output.shape), {
    table: 'BatchMatMulOptions',
    fields: { adj_y: true },
  });
}
