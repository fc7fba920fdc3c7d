// What the code generator takes on trust from an importer, and `validateGraph` does not check.
import type {
  BinaryKind,
  BinaryNode,
  FilterNode,
  Node,
  NodeOf,
  Op,
  PoolNode,
  Term,
  WideConvNode,
} from '../../../codegen/ir/graph.js';
import type { TokenNode } from '../../../codegen/ir/nodes/tokens.js';
import type { Requantize } from '../../../codegen/ir/rescale.js';
import {
  channelCount,
  isDataOfType,
  type Range,
  type Tensor,
  TYPE_RANGES,
} from '../../../codegen/ir/tensor.js';
import { extentOf, outputLength, tapPosition, type Window } from '../../../codegen/ir/window.js';
import { INT32_MAX } from '../../../codegen/numbers.js';
import { checkLimit } from '../limits.js';
import { expect } from './errors.js';

export function isCodeOf({ type }: Tensor, code: number): boolean {
  return code >= TYPE_RANGES[type].lowest && code <= TYPE_RANGES[type].highest;
}

function checkRange({ lowest, highest }: Range, output: Tensor): void {
  expect(
    lowest <= highest && isCodeOf(output, lowest) && isCodeOf(output, highest),
    `its range of ${lowest} to ${highest} does not fit ${output.type}`,
  );
}

/** `counts` are the numbers of rescales that it may have. */
function checkStage(node: Node & { readonly requantize: Requantize }, ...counts: number[]): void {
  const { rescales, zeroPoint } = node.requantize;
  expect(counts.includes(rescales.length), `it has ${rescales.length} rescales`);
  expect(isCodeOf(node.output, zeroPoint), `its zero point is ${zeroPoint}`);
  checkRange(node.requantize, node.output);
}

function checkAxes({ inputs }: Node, axes: readonly number[]): void {
  const areValid = axes.every((axis) => axis < inputs[0].shape.length);
  expect(areValid && new Set(axes).size === axes.length, 'its axes do not fit its input');
}

function checkImage({ inputs }: Node): void {
  expect(inputs[0].shape.length === 4, 'its input is not an image');
}

function checkWindow({ y, x }: Window): void {
  for (const axis of [y, x]) {
    const reach = Math.max(extentOf(axis), axis.stride, axis.dilation);
    checkLimit('positions along one side of a window', reach);
  }
}

function checkFilter(node: FilterNode | WideConvNode): void {
  checkStage(node, node.weights.length);
  const isPositive = node.requantize.rescales.every(({ multiplier }) => multiplier >= 0);
  expect(isPositive, 'it has a negative multiplier');
  if (node.op === 'dense') return;
  checkImage(node);
  checkWindow(node.window);
  const channels = node.op === 'depthwise' ? 1 : channelCount(node.inputs[0]) / node.groups;
  const depth = node.window.y.size * node.window.x.size * channels;
  expect(
    Number.isInteger(channels) && node.weights[0].length === depth,
    'its weights do not fit its window and input',
  );
}

/** An empty window has neither an average nor a largest value. */
function checkPool(node: PoolNode): void {
  checkImage(node);
  checkWindow(node.window);
  checkRange(node.range, node.output);
  [node.window.y, node.window.x].forEach((axis, side) => {
    const length = node.inputs[0].shape[side + 1];
    const last = outputLength(length, axis) - 1;
    const endsTouch = axis.padBefore < extentOf(axis) && tapPosition(axis, last, 0) < length;
    const canStraddle = axis.size > 1 && axis.dilation > length;
    expect(endsTouch && !canStraddle, 'a window can lie wholly on its padding');
  });
}

/** How far from zero a term can lie. `validateGraph` asks only where the result is rescaled. */
function reachOf({ type }: Tensor, { zeroPoint, shift, rescale }: Term): number {
  const { lowest, highest } = TYPE_RANGES[type];
  const gain = 2 ** (shift + Math.max(rescale?.shift ?? 0, 0));
  return Math.max(highest - zeroPoint + 1, zeroPoint - lowest) * gain;
}

function checkBinary(node: BinaryNode): void {
  const { kind, inputs, terms } = node;
  if (kind === 'prelu') checkStage(node, 2);
  else if (kind === 'divide') checkStage(node, 1);
  else checkStage(node, 0, 1);
  const isScaled = terms.some(({ rescale }) => rescale);
  const [first, second] = terms.map((term, side) => {
    expect(isCodeOf(inputs[side], term.zeroPoint), `an input's zero point is ${term.zeroPoint}`);
    expect(isScaled || term.shift === 0, 'an input is shifted but not rescaled');
    return reachOf(inputs[side], term);
  });
  expect(Math.max(first, second) <= 2 ** 31, 'an input can overflow 32 bits');
  if (node.requantize.rescales.length > 0) return;
  // The kernel saturates the results of int32 inputs alone, and not their squared differences.
  const saturates = inputs[0].type === 'int32' && kind !== 'squared_difference';
  const reaches: Partial<Record<BinaryKind, number>> = {
    add: first + second,
    subtract: first + second,
    multiply: first * second,
    squared_difference: (first + second) ** 2,
  };
  expect(saturates || (reaches[kind] ?? 0) <= INT32_MAX, 'its result can overflow 32 bits');
}

/** The kernels divide by a sum that includes the first entry. */
function checkExponentials(table: Int32Array, fewest: number): void {
  const isFalling = table.every((entry) => entry >= 0 && entry <= table[0]);
  expect(
    table.length >= fewest && table.length <= 256 && table[0] >= 2 ** 30 && isFalling,
    'its table is not one of exponentials',
  );
}

type Rule<O extends Op> = ((node: NodeOf<O>) => void) | undefined;

/** `validateGraph` checks all there is to check of a transformer's nodes. */
const RULES: { readonly [O in Exclude<Op, TokenNode['op']>]: Rule<O> } = {
  add: (node) => checkStage(node, 1),
  average_pool: checkPool,
  binary: checkBinary,
  concat: (node) => checkAxes(node, [node.axis]),
  conv: checkFilter,
  cumulative_sum(node) {
    checkAxes(node, [node.axis]);
    checkStage(node, 1);
    expect(node.requantize.rescales[0].shift <= 0, 'its rescale can overflow');
  },
  dense: checkFilter,
  depthwise: checkFilter,
  extreme: (node) => checkAxes(node, node.axes),
  gather: undefined,
  inverse_root: (node) => checkStage(node, 1),
  l2_normalize: undefined,
  log_softmax: (node) => checkExponentials(node.exponentials, 1),
  lookup({ table, output }) {
    expect(table.length === 256 && isDataOfType(table, output.type), 'its table does not fit it');
  },
  matmul: (node) => checkStage(node, 1),
  max_pool: checkPool,
  mean(node) {
    checkAxes(node, node.axes);
    checkStage(node, 1);
  },
  pad({ inputs: [input], before, after, fill }) {
    const rank = input.shape.length;
    expect(before.length === rank && after.length === rank, 'its padding does not fit its input');
    expect(isCodeOf(input, fill), `it pads ${input.type} with ${fill}`);
  },
  rescale(node) {
    checkStage(node, 0, 2);
    expect(isCodeOf(node.inputs[0], node.zeroPoint), `its input's zero point is ${node.zeroPoint}`);
  },
  reshape: undefined,
  resize_bilinear(node) {
    checkImage(node);
    [node.rows, node.columns].forEach((blends, side) => {
      const length = node.inputs[0].shape[side + 1];
      const isInside = blends.every(({ low, high }) => low < length && high < length);
      expect(isInside, 'it reads outside its input');
    });
  },
  select: undefined,
  sigmoid: ({ table }) => expect(table.length === 256, 'its table does not fit it'),
  softmax(node) {
    checkExponentials(node.exponentials, 256);
    expect(channelCount(node.inputs[0]) === channelCount(node.output), 'its rows change length');
  },
  strided: ({ sizes, strides }) => expect(sizes.length === strides.length, 'it lacks strides'),
  wide_conv: checkFilter,
  wide_softmax({ exponentials, reciprocals }) {
    const isTable = (table: Int16Array): boolean =>
      table.length === 513 && table.every((entry) => entry >= 0);
    const fits = isTable(exponentials) && isTable(reciprocals) && exponentials[511] >= 2 ** 14;
    expect(fits, 'its tables do not fit it');
  },
};

export function checkRules<O extends Op>(op: O, node: NodeOf<O>): void {
  const rules: { readonly [K in Op]?: Rule<K> } = RULES;
  rules[op]?.(node);
}
