import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { clamp, sum } from '../../../../codegen/numbers.js';
import {
  type Cut,
  inconsistent,
  reshape,
  resolveAxis,
  slice,
  sliceAxis,
} from '../../build/movement.js';
import type { BaseLayer } from '../base-layer.js';

function importSlice(layer: BaseLayer): void {
  const input = layer.moved(0);
  const [begins, sizes] = [layer.numbers(1), layer.numbers(2)];
  if (begins.length !== input.shape.length || sizes.length !== begins.length) {
    throw inconsistent('it needs a start and a size for each axis');
  }
  const cuts = begins.map((first, axis) => ({
    first,
    count: sizes[axis] === -1 ? input.shape[axis] - first : sizes[axis],
  }));
  layer.finish(slice(layer.nodes, input, cuts));
}

/** As Python slices: negative positions count from the end, and both ends are clipped. */
function pythonCut(
  length: number,
  begin: number | undefined,
  end: number | undefined,
  step: number,
): Cut {
  if (step === 0) throw inconsistent('its step is 0');
  const [lowest, highest] = step > 0 ? [0, length] : [-1, length - 1];
  const place = (position: number): number =>
    clamp(position < 0 ? position + length : position, lowest, highest);
  const first = begin === undefined ? (step > 0 ? lowest : highest) : place(begin);
  const last = end === undefined ? (step > 0 ? highest : lowest) : place(end);
  return { first, count: Math.max(Math.ceil((last - first) / step), 0), step };
}

function importStridedSlice(layer: BaseLayer): void {
  const input = layer.moved(0);
  const [begins, ends, steps] = [1, 2, 3].map((position) => layer.numbers(position));
  if (ends.length !== begins.length || steps.length !== begins.length || begins.length > 31) {
    throw inconsistent('its starts, ends and steps differ in number');
  }
  const options = layer.optionalOptions('StridedSliceOptions');
  const has = (
    mask: 'begin' | 'end' | 'ellipsis' | 'new_axis' | 'shrink_axis',
    entry: number,
  ): boolean => Boolean((options?.int(`${mask}_mask`) ?? 0) & (1 << entry));
  const namedAxes = begins.filter(
    (_, entry) => !has('ellipsis', entry) && !has('new_axis', entry),
  ).length;
  if (namedAxes > input.shape.length) throw inconsistent('it slices more axes than its input has');

  const cuts: (Cut | undefined)[] = [];
  const shape: number[] = [];
  const keepWhole = (count: number): void => {
    for (const size of input.shape.slice(cuts.length, cuts.length + count)) {
      cuts.push(undefined);
      shape.push(size);
    }
  };
  begins.forEach((begin, entry) => {
    if (has('ellipsis', entry)) {
      keepWhole(input.shape.length - namedAxes);
    } else if (has('new_axis', entry)) {
      shape.push(1);
    } else {
      const end = ends[entry] + (options?.byte('offset') ? begin : 0);
      const length = input.shape[cuts.length] ?? 0;
      const cut = pythonCut(
        length,
        has('begin', entry) ? undefined : begin,
        has('end', entry) ? undefined : end,
        steps[entry],
      );
      cuts.push(has('shrink_axis', entry) ? { first: cut.first, count: 1 } : cut);
      if (!has('shrink_axis', entry)) shape.push(cut.count);
    }
  });
  keepWhole(input.shape.length);
  layer.finish(reshape(layer.nodes, slice(layer.nodes, input, cuts), shape));
}

/** One output for each size. With `dropsAxis`, the sizes are 1 and the axis goes. */
function split(
  layer: BaseLayer,
  input: Tensor,
  axis: number,
  sizes: readonly number[],
  dropsAxis = false,
): void {
  if (
    sizes.length !== layer.operator.outputs.length ||
    !sizes.every(Number.isInteger) ||
    sum(sizes) !== input.shape[axis]
  ) {
    throw inconsistent(
      `its parts do not add up to the ${input.shape[axis]} positions of axis ${axis}`,
    );
  }
  let first = 0;
  sizes.forEach((count, position) => {
    const part = sliceAxis(layer.nodes, input, axis, { first, count });
    layer.finish(
      dropsAxis ? reshape(layer.nodes, part, input.shape.toSpliced(axis, 1)) : part,
      position,
    );
    first += count;
  });
}

function importSplit(layer: BaseLayer): void {
  const input = layer.moved(1);
  const axis = resolveAxis(layer.numbers(0)[0], input.shape.length);
  const { outputs } = layer.operator;
  split(
    layer,
    input,
    axis,
    outputs.map(() => input.shape[axis] / outputs.length),
  );
}

function importSplitUnevenly(layer: BaseLayer): void {
  const input = layer.moved(0);
  const axis = resolveAxis(layer.numbers(2)[0], input.shape.length);
  const sizes = layer.numbers(1);
  const rest = input.shape[axis] - sum(sizes.filter((size) => size !== -1));
  split(
    layer,
    input,
    axis,
    sizes.map((size) => (size === -1 ? rest : size)),
  );
}

function importUnpack(layer: BaseLayer): void {
  const input = layer.moved(0);
  const axis = resolveAxis(
    layer.optionalOptions('UnpackOptions')?.int('axis') ?? 0,
    input.shape.length,
  );
  split(
    layer,
    input,
    axis,
    layer.operator.outputs.map(() => 1),
    true,
  );
}

function importReverse(layer: BaseLayer): void {
  const input = layer.moved(0);
  const axes = layer.numbers(1).map((axis) => resolveAxis(axis, input.shape.length));
  const cuts = input.shape.map((count, axis) =>
    axes.includes(axis) ? { first: count - 1, count, step: -1 } : undefined,
  );
  layer.finish(slice(layer.nodes, input, cuts));
}

export const SLICE_IMPORTERS = {
  REVERSE_V2: importReverse,
  SLICE: importSlice,
  SPLIT: importSplit,
  SPLIT_V: importSplitUnevenly,
  STRIDED_SLICE: importStridedSlice,
  UNPACK: importUnpack,
};
