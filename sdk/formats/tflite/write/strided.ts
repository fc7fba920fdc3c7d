// A strided walk as a slice, then a transpose, then repeats.
import type { StridedNode } from '../../../../codegen/ir/graph.js';
import { elementCount, sameShape } from '../../../../codegen/ir/tensor.js';
import { type Axis, mergeAxes } from '../../../../codegen/kernels/portable/axes.js';
import { indices, sum } from '../../../../codegen/numbers.js';
import type { Cut } from '../../build/movement.js';
import { USUAL_RANK } from './axes.js';
import { checkRank, type FileBuilder, noSpelling, type Operand, shaped } from './file-builder.js';
import { pickAlong } from './movement.js';

const MOST_TRANSPOSED_AXES = 5;

function greatestCommonDivisor(first: number, second: number): number {
  return second === 0 ? first : greatestCommonDivisor(second, first % second);
}

export function writeSlice(
  file: FileBuilder,
  input: Operand,
  cuts: readonly Required<Cut>[],
): Operand {
  const shape = cuts.map(({ count }) => count);
  if (sameShape(shape, input.shape) && cuts.every(({ step }) => step > 0)) return input;
  checkRank(shape, USUAL_RANK, 'a slice');
  const ends = cuts.map(({ first, count, step }) => first + (count - 1) * step + Math.sign(step));
  // An end of -1 would count from the far side, so a mask stands for it.
  const end_mask = sum(ends.map((end, axis) => (end < 0 ? 2 ** axis : 0)));
  const lists = [cuts.map(({ first }) => first), ends, cuts.map(({ step }) => step)];
  const inputs = [input, ...lists.map((list) => file.integers(list))];
  return file.emit('STRIDED_SLICE', inputs, shaped(input, shape), {
    table: 'StridedSliceOptions',
    fields: { end_mask },
  });
}

/** Sees the input in a shape that has an axis for each of `axes`, whose strides get smaller. */
function sliceFor(
  file: FileBuilder,
  input: Operand,
  start: number,
  axes: readonly Axis[],
): Operand {
  const shape: number[] = [];
  let block = elementCount(input);
  const cuts = axes.map(({ size, strides: [stride] }, position) => {
    const isInnermost = position === axes.length - 1;
    const unit = isInnermost ? 1 : greatestCommonDivisor(block, Math.abs(stride));
    const length = block / unit;
    const [first, step] = [Math.floor(start / unit) % length, stride / unit];
    const last = first + (size - 1) * step;
    if (last < 0 || last >= length) throw noSpelling('slices that overlap or wrap around');
    shape.push(length);
    block = unit;
    return { first, count: size, step };
  });
  return writeSlice(file, shaped(input, shape), cuts);
}

function writeTranspose(file: FileBuilder, input: Operand, order: readonly number[]): Operand {
  if (sameShape(order, indices(order.length))) return input;
  checkRank(order, MOST_TRANSPOSED_AXES, 'a transpose');
  const shape = order.map((axis) => input.shape[axis]);
  return file.emit('TRANSPOSE', [input, file.integers(order)], shaped(input, shape));
}

export function writeStrided(file: FileBuilder, node: StridedNode, input: Operand): Operand {
  const axes = mergeAxes(node.sizes, [node.strides]).toReversed();
  const reachOf = ({ strides }: Axis): number => Math.abs(strides[0]);
  const moving = axes.filter((axis) => reachOf(axis) > 0);
  const stored = moving.toSorted((first, second) => reachOf(second) - reachOf(first));
  const single: Axis = { size: 1, strides: [1] };
  const sliced = sliceFor(file, input, node.start, stored.length > 0 ? stored : [single]);
  const order = moving.map((axis) => stored.indexOf(axis));
  const distinct = axes.map((axis) => (reachOf(axis) > 0 ? axis.size : 1));
  let result = shaped(writeTranspose(file, sliced, order), distinct);
  axes.forEach(({ size }, axis) => {
    if (size > distinct[axis]) result = pickAlong(file, result, axis, new Array(size).fill(0));
  });
  return result;
}
