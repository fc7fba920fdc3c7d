// Error-compensating rounding, after GPTQ: the weights not yet rounded make up for those that are.
import { channelCount, elementCount } from '../../../codegen/ir/tensor.js';
import { indices, sum } from '../../../codegen/numbers.js';
import type { FloatEngine } from '../../float/engine.js';
import { depthOf, type FloatFilterNode, rowsOf } from '../../float/graph.js';
import { nearestLevel, type RowGrid, roundRow } from './grids.js';

/** The work grows with the cube of a row's length. */
export const LONGEST_ROW = 4096;
/** The factor of a longer row falls out of the cache, so it is taken a stride at a time. */
const LONGEST_CACHED_ROW = 640;
const STRIDE = 64;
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
type RoundAt = (row: number, index: number, wanted: number) => number;

/** Takes what the errors of the places from `first` to `end` do to all later ones, in one product. */
function spreadErrors(
  engine: FloatEngine,
  pending: readonly Float64Array[],
  errors: Float32Array,
  { factor }: Moments,
  [first, end]: readonly [number, number],
): void {
  const [depth, width] = [pending[0].length, end - first];
  const reach = new Float32Array((depth - end) * width);
  for (let place = first; place < end; place++) {
    for (let later = end; later < depth; later++)
      reach[(later - end) * width + place - first] = factor[place * depth + later];
  }
  const changes = engine.multiplyTransposed(errors, reach, width);
  pending.forEach((own, row) => {
    const start = row * (depth - end) - end;
    for (let later = end; later < depth; later++) own[later] -= changes[start + later];
  });
}

export function roundInTurn(
  engine: FloatEngine,
  rows: readonly Float32Array[],
  moments: Moments,
  roundAt: RoundAt,
): void {
  const { order, factor } = moments;
  const depth = order.length;
  const stride = depth > LONGEST_CACHED_ROW ? STRIDE : depth;
  const pending = rows.map((row) => Float64Array.from(order, (index) => row[index]));
  for (let first = 0; first < depth; first += stride) {
    const end = Math.min(first + stride, depth);
    const errors = new Float32Array(rows.length * (end - first));
    for (let row = 0, at = 0; row < rows.length; row++) {
      const own = pending[row];
      for (let place = first; place < end; place++) {
        const [start, wanted] = [place * depth, own[place]];
        const error = (wanted - roundAt(row, order[place], wanted)) / factor[start + place];
        for (let later = place + 1; later < end; later++)
          own[later] -= error * factor[start + later];
        errors[at++] = error;
      }
    }
    if (end < depth) spreadErrors(engine, pending, errors, moments, [first, end]);
  }
}

function codesInTurn(
  engine: FloatEngine,
  rows: readonly Float32Array[],
  grids: readonly RowGrid[],
  moments: Moments,
): Int16Array[] {
  const codes = rows.map(({ length }) => new Int16Array(length));
  roundInTurn(engine, rows, moments, (row, index, wanted) => {
    codes[row][index] = nearestLevel(wanted, grids[row]);
    return codes[row][index] * grids[row].scale;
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
    const targets = rows.slice(first, first + perGroup).map((row, index) => {
      const pull = pulls.subarray(index * depth, (index + 1) * depth);
      return moments ? retarget(row, pull, moments) : row;
    });
    const grids = targets.map((target, index) => gridOf(target, first + index));
    const codes = moments
      ? codesInTurn(engine, targets, grids, moments)
      : targets.map((target, index) => roundRow(target, grids[index]));
    return grids.map((grid, index) => ({ grid, codes: codes[index] }));
  });
}
