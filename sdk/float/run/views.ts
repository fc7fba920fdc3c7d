import { type Range, stridesOf } from '../../../codegen/ir/tensor.js';
import { indices } from '../../../codegen/numbers.js';
import { type FloatKernels, OPERATIONS, type Operation } from '../../native/float-kernels.js';
import { UNBOUNDED } from '../graph.js';

/** The value at some coordinates is at start + Σ coordinate × stride. */
export interface View {
  readonly values: Float32Array;
  readonly start?: number;
  readonly strides: readonly number[];
}

export interface Walk {
  readonly operation: Operation;
  readonly sizes: readonly number[];
  readonly first: View;
  readonly second?: View;
  readonly range?: Range;
  readonly output: View;
}

/** Joins each axis to the one before where every view allows, since long lines are quicker. */
function joinAxes(sizes: readonly number[], views: readonly View[]) {
  const joined: { size: number; axis: number }[] = [];
  for (const axis of indices(sizes.length).filter((axis) => sizes[axis] !== 1)) {
    const outer = joined.at(-1);
    if (
      outer &&
      views.every(({ strides }) => strides[outer.axis] === strides[axis] * sizes[axis])
    ) {
      outer.size *= sizes[axis];
      outer.axis = axis;
    } else {
      joined.push({ size: sizes[axis], axis });
    }
  }
  return joined.length > 0 ? joined : [{ size: 1, axis: 0 }];
}

/** Sets each value of `output` from those of `first` and `second` at the same coordinates. */
export function walk(kernels: FloatKernels, job: Walk): void {
  const { first, second = first, output, range = UNBOUNDED } = job;
  const axes = joinAxes(job.sizes, [first, second, output]);
  const along = ({ values, start = 0, strides }: View) => ({
    values,
    start,
    strides: new Int32Array(axes.map(({ axis }) => strides[axis])),
  });
  kernels.elementwise({
    operation: OPERATIONS.indexOf(job.operation),
    sizes: new Int32Array(axes.map(({ size }) => size)),
    first: along(first),
    second: along(second),
    range,
    output: along(output),
  });
}

/** Copies `source` into the whole of `output`, in the row-major order of `sizes`. */
export function copyView(
  kernels: FloatKernels,
  sizes: readonly number[],
  source: View,
  output: Float32Array,
): void {
  walk(kernels, {
    operation: 'copy',
    sizes,
    first: source,
    output: { values: output, strides: stridesOf(sizes) },
  });
}

/** For arrays of one length. The output may be one of the inputs. */
export function combine(
  kernels: FloatKernels,
  operation: Operation,
  first: Float32Array,
  second: Float32Array,
  output: Float32Array,
): void {
  const whole = (values: Float32Array): View => ({ values, strides: [1] });
  const sizes = [output.length];
  walk(kernels, {
    operation,
    sizes,
    first: whole(first),
    second: whole(second),
    output: whole(output),
  });
}
