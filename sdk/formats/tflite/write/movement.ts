import type { ConcatNode, GatherNode, PadNode } from '../../../../codegen/ir/graph.js';
import { elementCount } from '../../../../codegen/ir/tensor.js';
import { clamp, indices, product, sum } from '../../../../codegen/numbers.js';
import { quantizeValue } from '../../../quantize/codes.js';
import { checkRank, type FileBuilder, noSpelling, type Operand, shaped } from './file-builder.js';

const MOST_PADDED_AXES = 5;
/** TFLite Micro's limit for one CONCATENATION. */
const MOST_PARTS = 10;

/** `fill` is a real value. */
export function writePad(
  file: FileBuilder,
  { before, after, fill }: Pick<PadNode, 'before' | 'after' | 'fill'>,
  input: Operand,
): Operand {
  checkRank(input.shape, MOST_PADDED_AXES, 'a pad');
  const pairs = before.flatMap((count, axis) => [count, after[axis]]);
  const amounts = file.integers(pairs, [before.length, 2]);
  const shape = input.shape.map((size, axis) => before[axis] + size + after[axis]);
  if (quantizeValue(fill, input) === input.quantization.zeroPoint) {
    return file.emit('PAD', [input, amounts], shaped(input, shape));
  }
  const value = file.reals(shaped(input, [1]), [fill]);
  return file.emit('PADV2', [input, amounts, value], shaped(input, shape));
}

export function writeConcat(
  file: FileBuilder,
  { axis }: Pick<ConcatNode, 'axis'>,
  inputs: readonly Operand[],
): Operand {
  if (inputs.length === 1) return inputs[0];
  if (inputs.length > MOST_PARTS) {
    const groups = indices(Math.ceil(inputs.length / MOST_PARTS)).map((group) =>
      writeConcat(file, { axis }, inputs.slice(group * MOST_PARTS, (group + 1) * MOST_PARTS)),
    );
    return writeConcat(file, { axis }, groups);
  }
  const shape = inputs[0].shape.with(axis, sum(inputs.map((input) => input.shape[axis])));
  return file.emit('CONCATENATION', inputs, shaped(inputs[0], shape), {
    table: 'ConcatenationOptions',
    fields: { axis },
  });
}

export function pickAlong(
  file: FileBuilder,
  input: Operand,
  axis: number,
  positions: readonly number[],
): Operand {
  const result = shaped(input, input.shape.with(axis, positions.length));
  return file.emit('GATHER', [input, file.integers(positions)], result, {
    table: 'GatherOptions',
    fields: { axis },
  });
}

export function writeGather(file: FileBuilder, node: GatherNode, input: Operand): Operand {
  const { batches, outer, lengths, inner } = node;
  const coordinates = node.inputs[1].constant;
  if (!coordinates || batches > 1) throw noSpelling('a gather with computed or batched indices');
  const positions = indices(elementCount(node.inputs[1]) / lengths.length).map((item) =>
    lengths.reduce(
      (place, length, axis) =>
        place * length + clamp(coordinates[item * lengths.length + axis], 0, length - 1),
      0,
    ),
  );
  const length = product(lengths);
  const axis = input.shape.findIndex(
    (size, each) => size === length && product(input.shape.slice(0, each)) === outer,
  );
  if (axis >= 0) return pickAlong(file, input, axis, positions);
  return pickAlong(file, shaped(input, [outer, length, inner]), 1, positions);
}
