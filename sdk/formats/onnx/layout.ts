// Where the elements of a file's tensor lie in memory. Transposing or reshaping changes only this
// record, so data moves only when some layer needs it in an order that it does not have.
import { MAX_RANK, type Shape } from '../../../codegen/ir/tensor.js';
import { indices, product } from '../../../codegen/numbers.js';
import { offsetAt } from './constant.js';

/** `size` steps, `stride` elements apart. */
export interface Run {
  readonly size: number;
  readonly stride: number;
}

export interface Layout {
  /** As the file has it. */
  readonly shape: Shape;
  /** Nested loops, outermost first, that visit the elements in the file's row-major order. */
  readonly runs: readonly Run[];
}

/** The file's axes, from the outermost in memory to the innermost. */
export type AxisOrder = readonly number[];

function merged(runs: readonly Run[]): Run[] {
  const result: Run[] = [];
  for (const { size, stride } of runs.filter((run) => run.size > 1)) {
    const outer = result.at(-1)?.stride === size * stride ? result.pop() : undefined;
    result.push({ size: size * (outer?.size ?? 1), stride });
  }
  return result;
}

export function channelsLast(rank: number): AxisOrder {
  return rank < 3 ? indices(rank) : [0, ...indices(rank).slice(2), 1];
}

export function storedAs(shape: Shape, order: AxisOrder = indices(shape.length)): Layout {
  const strideOf = (axis: number): number =>
    product(order.slice(order.indexOf(axis) + 1).map((inner) => shape[inner]));
  return { shape, runs: merged(shape.map((size, axis) => ({ size, stride: strideOf(axis) }))) };
}

export function isRowMajor({ runs }: Layout): boolean {
  return runs.length <= 1;
}

/** The runs that make up each axis, unless a reshape has cut across them. */
function runsByAxis({ shape, runs }: Layout): Run[][] | undefined {
  const left = [...runs];
  const byAxis = shape.map((): Run[] => []);
  for (const [axis, length] of shape.entries()) {
    for (let needed = length; needed > 1; ) {
      const [{ size, stride }] = left.splice(0, 1);
      const taken = Math.min(size, needed);
      if (size % taken !== 0 || needed % taken !== 0) return undefined;
      byAxis[axis].push({ size: taken, stride: (stride * size) / taken });
      if (taken < size) left.unshift({ size: size / taken, stride });
      needed /= taken;
    }
  }
  return byAxis;
}

/** Nothing, where the data would have to move first. */
export function transposed(layout: Layout, order: AxisOrder): Layout | undefined {
  const byAxis = runsByAxis(layout);
  if (!byAxis) return undefined;
  const runs = merged(order.flatMap((axis) => byAxis[axis]));
  if (runs.length > MAX_RANK) return undefined;
  return { shape: order.map((axis) => layout.shape[axis]), runs };
}

/** An order that needs no data moved, if there is one. Where several do, kernels like channels last. */
export function storageOrder(layout: Layout): AxisOrder {
  const axes = indices(layout.shape.length);
  const byAxis = runsByAxis(layout);
  const strideOf = (axis: number): number => byAxis?.[axis][0]?.stride ?? Number.MAX_SAFE_INTEGER;
  const byStride = axes.toSorted((first, second) => strideOf(second) - strideOf(first));
  const isStored = (order: AxisOrder): boolean => {
    const candidate = transposed(layout, order);
    return candidate !== undefined && isRowMajor(candidate);
  };
  return [channelsLast(axes.length), axes, byStride].find(isStored) ?? axes;
}

/**
 * Where each position of the last axis lies within its row, if the rows are whole and in order.
 * A dense layer can then have its weights permuted, in place of its input.
 */
export function placesInRow(layout: Layout): number[] | undefined {
  const byAxis = runsByAxis(layout);
  const inRow = byAxis?.at(-1);
  if (!byAxis || !inRow) return undefined;
  const sizes = inRow.map(({ size }) => size);
  const strides = inRow.map(({ stride }) => stride);
  const rows = merged(byAxis.slice(0, -1).flat());
  if (rows.length > 1 || rows.some(({ stride }) => stride !== product(sizes))) return undefined;
  const spansRow = inRow.every(({ size, stride }) => size * stride <= product(sizes));
  if (!spansRow) return undefined;
  return indices(product(sizes)).map((position) => offsetAt(position, sizes, strides));
}
