// Error-compensating rounding, after GPTQ: the weights not yet rounded make up for those that are.
import { channelCount, elementCount } from '../../../codegen/ir/tensor.js';
import { indices, sum } from '../../../codegen/numbers.js';
import type { FloatEngine } from '../../float/engine.js';
import { depthOf, type FloatFilterNode, rowsOf } from '../../float/graph.js';
import { nearestLevel, type RowGrid, roundRow } from './grids.js';

/** The work grows with the cube of a row's length. */
export const LONGEST_ROW = 4096;
const ENOUGH_WINDOWS = 16384;
/** Added to the diagonal, as a share of its mean. It grows where there are few windows to go on. */
const DAMPING = 0.01;

/** A layer's input on the same samples, in the float model and in the model as rounded so far. */
export interface LayerInputs {
  readonly exact: Float32Array;
  readonly rounded: Float32Array;
}

export interface RoundedRow {
  readonly codes: Int16Array;
  readonly grid: RowGrid;
}

/** What one group of rows shares, with its inputs in the order in which they are rounded. */
export interface Moments {
  readonly order: readonly number[];
  /** U, where UᵀU is the inverse of the damped Σ rounded·roundedᵀ. */
  readonly factor: Float64Array;
}

export function factorize(
  engine: FloatEngine,
  products: Float64Array,
  depth: number,
  windows: number,
): Moments | undefined {
  const diagonal = indices(depth).map((index) => products[index * depth + index]);
  // The inputs that matter most go first, while the most weights are left to make up for them.
  const order = indices(depth).sort((first, second) => diagonal[second] - diagonal[first]);
  const damping = (sum(diagonal) / depth) * (DAMPING + depth / windows / 4);
  const matrix = new Float64Array(depth * depth);
  order.forEach((source, row) => {
    for (let column = 0; column < depth; column++)
      matrix[row * depth + column] = products[source * depth + order[column]];
    matrix[row * depth + row] += damping;
  });
  const factor = engine.inverseCholesky(matrix, depth);
  return factor && { order, factor };
}

/** The row that best gives the float layer's output from the rounded input. */
function retarget(row: Float32Array, pull: Float32Array, { order, factor }: Moments): Float32Array {
  const depth = row.length;
  const ordered = Float64Array.from(order, (index) => pull[index]);
  const change = new Float64Array(depth);
  for (let line = 0; line < depth; line++) {
    const start = line * depth;
    let dot = 0;
    for (let index = line; index < depth; index++) dot += factor[start + index] * ordered[index];
    for (let index = line; index < depth; index++) change[index] += dot * factor[start + index];
  }
  const target = row.slice();
  order.forEach((index, position) => {
    target[index] += change[position];
  });
  return target;
}

/** `roundAt` rounds what one weight should now be, and gives the result. */
export function roundInTurn(
  row: Float32Array,
  { order, factor }: Moments,
  roundAt: (index: number, wanted: number) => number,
): void {
  const depth = row.length;
  const pending = Float64Array.from(order, (index) => row[index]);
  for (let position = 0; position < depth; position++) {
    const [start, wanted] = [position * depth, pending[position]];
    const error = (wanted - roundAt(order[position], wanted)) / factor[start + position];
    for (let later = position + 1; later < depth; later++)
      pending[later] -= error * factor[start + later];
  }
}

function codesInTurn(row: Float32Array, grid: RowGrid, moments: Moments): Int16Array {
  const codes = new Int16Array(row.length);
  roundInTurn(row, moments, (index, wanted) => {
    codes[index] = nearestLevel(wanted, grid);
    return codes[index] * grid.scale;
  });
  return codes;
}

function groupsOf(node: FloatFilterNode): number {
  if (node.op === 'dense') return 1;
  return node.op === 'conv' ? node.groups : channelCount(node.inputs[0]);
}

/** An odd prime, so that the windows taken do not line up with the image's columns. */
function windowStep(node: FloatFilterNode, { rounded }: LayerInputs): number {
  const samples = rounded.length / elementCount(node.inputs[0]);
  const windows = (samples * elementCount(node.output)) / node.bias.length;
  const steps = [1, 3, 5, 11, 17, 37, 67, 131, 257, 521];
  return steps.findLast((step) => windows / step >= ENOUGH_WINDOWS) ?? 1;
}

export function roundCompensating(
  engine: FloatEngine,
  node: FloatFilterNode,
  inputs: LayerInputs,
  gridOf: (row: Float32Array, channel: number) => RowGrid,
): RoundedRow[] {
  const { exact, rounded } = inputs;
  const [depth, groups, step] = [depthOf(node), groupsOf(node), windowStep(node, inputs)];
  const size = depth * depth;
  const [products, losses] = [new Float64Array(groups * size), new Float64Array(groups * size)];
  const windows = engine.addWindowProducts(node, rounded, rounded, step, products);
  const lost = exact.map((value, index) => value - rounded[index]);
  engine.addWindowProducts(node, rounded, lost, step, losses);

  const rows = rowsOf(node);
  const perGroup = rows.length / groups;
  return indices(groups).flatMap((group) => {
    const [first, start] = [group * perGroup, group * size];
    const moments = factorize(engine, products.subarray(start, start + size), depth, windows);
    const pulls = engine.multiplyTransposed(
      node.weights.subarray(first * depth, (first + perGroup) * depth),
      Float32Array.from(losses.subarray(start, start + size)),
      depth,
    );
    return rows.slice(first, first + perGroup).map((row, index) => {
      const pull = pulls.subarray(index * depth, (index + 1) * depth);
      const target = moments ? retarget(row, pull, moments) : row;
      const grid = gridOf(target, first + index);
      return { grid, codes: moments ? codesInTurn(target, grid, moments) : roundRow(row, grid) };
    });
  });
}
