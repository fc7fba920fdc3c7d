import type { Shape } from '../../../../codegen/ir/tensor.js';
import { indices, product } from '../../../../codegen/numbers.js';

/** What TFLite Micro's kernels for broadcasts, slices and reductions all take. */
export const USUAL_RANK = 4;

/** Runs of neighbouring axes that play the same role. Axes of size 1 are left out. */
export function runsOfAxes(shape: Shape, roleOf: (axis: number) => unknown): number[][] {
  const runs: number[][] = [];
  for (const axis of indices(shape.length).filter((each) => shape[each] > 1)) {
    const last = runs.at(-1);
    if (last && roleOf(last[0]) === roleOf(axis)) last.push(axis);
    else runs.push([axis]);
  }
  return runs;
}

export function mergedShape(shape: Shape, runs: readonly number[][]): number[] {
  return runs.map((run) => product(run.map((axis) => shape[axis])));
}
