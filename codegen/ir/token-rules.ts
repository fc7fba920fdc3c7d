// What the kernels of a transformer take on trust: that sizes agree, and that nothing can wrap.
import { INT32_MAX, largest } from '../numbers.js';
import { depthOfMatrix, GROUP_UNIT, groupCountOf, reachOfMatrix } from './code-matrix.js';
import { expect } from './expect.js';
import {
  type ActivateNode,
  type AttendNode,
  attentionSizes,
  type CodeMatrix,
  type EmbedNode,
  LARGEST_QUERY,
  MOST_NORM_SHIFT,
  type Narrowing,
  type NormNode,
  OCTAVE,
  type ProjectNode,
  type StoreNode,
  TABLE_ONE,
  TABLE_POINTS,
  type TokenNode,
} from './nodes/tokens.js';
import { elementCount, type Shape, sameShape, type Tensor, type TensorData } from './tensor.js';

export const MOST_CONTEXT = 2 ** 15;
export const WIDEST_NORM = 2 ** 14;
export const LARGEST_HEAD = 256;
export const LARGEST_BIAS = 2 ** 29;
export const LARGEST_SUM = 2 ** 30 - 1;

function isWithin(values: TensorData, lowest: number, highest: number): boolean {
  return values.every((value: number) => value >= lowest && value <= highest);
}

function checkLists(width: number, ...lists: TensorData[]): void {
  const fit = lists.every(({ length }) => length === width);
  expect(fit, `its constants are not one for each of ${width} channels`);
}

function checkOutputStage(width: number, gains: Int32Array, bias: Int32Array): void {
  checkLists(width, gains, bias);
  expect(isWithin(bias, -LARGEST_BIAS, LARGEST_BIAS), 'its bias can overflow');
}

/** Codes run from −`reach` − 1 to `reach`. */
function checkNarrowing(narrowing: Narrowing, width: number, reach = 127): void {
  const { centres, gains, lowest, highest } = narrowing;
  checkLists(width, centres, gains);
  const fits = lowest >= -reach - 1 && lowest <= 0 && highest > 0 && highest <= reach;
  expect(fits, `it narrows to ${lowest} to ${highest}`);
}

function checkTable(table: Int16Array): void {
  const fits = table.length === TABLE_POINTS && isWithin(table, -TABLE_ONE, TABLE_ONE);
  expect(fits, 'its table does not fit it');
}

function checkMatrix(matrix: CodeMatrix): void {
  const { codes, groups } = matrix;
  if (groups) {
    const isAllowed = groups.size % GROUP_UNIT === 0 || groups.size === depthOfMatrix(matrix);
    expect(isAllowed, `it has groups of ${groups.size}`);
    checkLists(codes.length * groupCountOf(matrix), groups.steps, groups.offsets);
  }
  expect(reachOfMatrix(matrix).fits, `its codes have more than ${matrix.bits} bits`);
}

function checkCursor({ shape }: Tensor): void {
  expect(sameShape(shape, [2]), 'its cursor is not a position and a count');
}

function rowsOf({ shape }: Tensor): Shape {
  expect(shape.length === 2 && shape[0] <= MOST_CONTEXT, 'a tensor is not rows of tokens');
  return shape;
}

function embedShape({ inputs: [, tokens], output, matrix, multipliers }: EmbedNode): Shape {
  checkMatrix(matrix);
  checkLists(matrix.codes.length, multipliers);
  return [tokens ? elementCount(tokens) : rowsOf(output)[0], depthOfMatrix(matrix)];
}

function checkNorm({ shifts, epsilon, gains, bias }: NormNode, width: number): void {
  checkLists(width, shifts);
  checkOutputStage(width, gains, bias);
  const fits = width <= WIDEST_NORM && isWithin(shifts, 0, MOST_NORM_SHIFT);
  expect(fits && epsilon >= 1 && epsilon <= Number.MAX_SAFE_INTEGER, 'its squares can overflow');
}

function projectShape(node: ProjectNode, [rows, depth]: Shape): Shape {
  const { narrowing, matrix, boost, multipliers, bias } = node;
  checkNarrowing(narrowing, depth);
  expect(depthOfMatrix(matrix) === depth, 'its weights do not fit its input');
  checkMatrix(matrix);
  checkOutputStage(matrix.codes.length, multipliers, bias);
  expect(128 * reachOfMatrix(matrix).rowSum * 2 ** boost <= LARGEST_SUM, 'its sums can overflow');
  return [rows, matrix.codes.length];
}

export function cacheShape(
  { context, isTransposed, isPacked }: Pick<StoreNode, 'context' | 'isTransposed' | 'isPacked'>,
  width: number,
): Shape {
  const [lines, length] = isTransposed ? [width, context] : [context, width];
  return [lines, isPacked ? Math.ceil(length / 2) : length];
}

function storeShape(node: StoreNode, [rows, width]: Shape): Shape {
  checkNarrowing(node.narrowing, width, node.isPacked ? 7 : 127);
  expect(rows <= node.context && node.context <= MOST_CONTEXT, 'its tokens do not fit its cache');
  const [shape, cache] = [cacheShape(node, width), node.inputs[2]];
  expect(!cache || sameShape(cache.shape, shape), 'its cache changes shape');
  return shape;
}

function attendShape(node: AttendNode): Shape {
  const [, cacheCursor, queries, keys, values] = node.inputs;
  const { headSize, isPacked, exponentials, dropBits, shareLevels = 1, biases } = node;
  checkCursor(cacheCursor);
  const [, width] = rowsOf(queries);
  const { context, keyHeads, sharing } = attentionSizes(node);
  const holds = (cache: Tensor, isTransposed: boolean): boolean =>
    sameShape(cache.shape, cacheShape({ context, isTransposed, isPacked }, keyHeads * headSize));
  const isWhole = [keyHeads, sharing, isPacked ? headSize / 2 : 1].every(Number.isInteger);
  const fits = isWhole && headSize <= LARGEST_HEAD && context <= MOST_CONTEXT;
  expect(fits && holds(keys, false) && holds(values, true), 'its caches do not fit its queries');
  checkNarrowing(node.narrowing, width, LARGEST_QUERY);
  checkLists(width / headSize, node.multipliers);
  expect(!biases || (biases.length / (width / headSize)) % 2 === 1, 'its biases do not fit it');
  const isTable = exponentials.length === OCTAVE && isWithin(exponentials, 0, INT32_MAX);
  expect(isTable, 'its table is not one of exponentials');
  const heaviest = Math.max((largest(exponentials) >> dropBits) + 1, shareLevels);
  expect(128 * heaviest * context <= INT32_MAX, 'its sums can overflow');
  return queries.shape;
}

function checkActivate({ kind, curve, shifts, inputs }: ActivateNode, shape: Shape): void {
  expect((kind === 'relu') === !curve, 'its table does not fit it');
  if (curve) checkTable(curve.table);
  expect(inputs.length === (shifts ? 3 : 2), `it has ${inputs.length} inputs`);
  if (shifts) checkShifted(inputs[2], shifts, shape);
}

function checkShifted(input: Tensor, shifts: Uint8Array, shape: Shape): void {
  expect(sameShape(input.shape, shape), 'its inputs differ in shape');
  checkLists(shape[1], shifts);
  expect(isWithin(shifts, 0, 30), 'it shifts too far');
}

/** Checks the node, and gives the shape that its output must have. */
export function tokenShape(node: TokenNode): Shape {
  if (node.op === 'cursor' && node.kind === 'count') {
    const { lowest, highest } = node.counts;
    expect(elementCount(node.inputs[0]) === 1 && lowest <= highest, 'it does not read a length');
    return [2];
  }
  checkCursor(node.inputs[0]);
  if (node.op === 'cursor') {
    node.inputs.forEach(checkCursor);
    return [2];
  }
  if (node.op === 'embed') return embedShape(node);
  if (node.op === 'attend') return attendShape(node);
  const shape = rowsOf(node.inputs[1]);
  const [, width] = shape;
  switch (node.op) {
    case 'project':
      return projectShape(node, shape);
    case 'store':
      return storeShape(node, shape);
    case 'norm':
      checkNorm(node, width);
      break;
    case 'rotate':
      checkTable(node.sines);
      expect(width % (2 * node.frequencies.length) === 0, 'its heads do not fit its input');
      break;
    case 'activate':
      checkActivate(node, shape);
      break;
    case 'sum':
      for (const side of [0, 1]) checkShifted(node.inputs[1 + side], node.shifts[side], shape);
      break;
    case 'coarsen':
      checkNarrowing(node.narrowing, width);
      checkOutputStage(width, node.gains, node.bias);
  }
  return shape;
}
