import { reciprocalOfOnePlus } from '../../codegen/ir/fixed-point.js';
import type { BinaryKind, BinaryNode } from '../../codegen/ir/graph.js';
import { applyRescale, multiplyHigh, type Rescale } from '../../codegen/ir/rescale.js';
import type { TensorData } from '../../codegen/ir/tensor.js';
import { clamp } from '../../codegen/numbers.js';
import { broadcastReader } from './positions.js';

const OPERATIONS: Record<
  Exclude<BinaryKind, 'prelu' | 'divide'>,
  (a: number, b: number) => number
> = {
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  squared_difference: (a, b) => (a - b) ** 2,
  maximum: Math.max,
  minimum: Math.min,
  equal: (a, b) => Number(a === b),
  not_equal: (a, b) => Number(a !== b),
  less: (a, b) => Number(a < b),
  less_equal: (a, b) => Number(a <= b),
  truncating_divide: (a, b) => (b === 0 ? 0 : Math.trunc(a / b)),
  floor_divide: (a, b) => (b === 0 ? 0 : Math.floor(a / b)),
  floor_modulo: (a, b) => (b === 0 ? 0 : a - b * Math.floor(a / b)),
};

/** Multiplies the dividend, moved up to fill 32 bits, by the divisor's reciprocal. */
function divide(a: number, b: number, { multiplier, shift }: Rescale): number {
  if (a === 0) return 0;
  if (b === 0) return a * Infinity;
  const [dividend, divisor] = b < 0 ? [-a, -b] : [a, b];
  const divisorZeros = Math.clz32(divisor);
  const reciprocal = reciprocalOfOnePlus(divisor * 2 ** divisorZeros - 2 ** 31);
  const headroom = Math.clz32(dividend < 0 ? ~dividend : dividend) - 1;
  const quotient = multiplyHigh(dividend * 2 ** headroom, reciprocal);
  const totalShift = shift - (31 - divisorZeros) - headroom;
  return totalShift < -31
    ? 0
    : applyRescale(quotient, { multiplier, shift: Math.min(totalShift, -1) });
}

function combine({ kind, requantize }: BinaryNode, a: number, b: number): number {
  const [first, second] = requantize.rescales;
  if (kind === 'divide') return divide(a, b, first);
  if (kind === 'prelu') return a < 0 ? applyRescale(a * b, first) : applyRescale(a, second);
  const result = OPERATIONS[kind](a, b);
  return first ? applyRescale(result, first) : result;
}

export function binary(node: BinaryNode, inputs: readonly TensorData[], output: TensorData): void {
  const [first, second] = node.terms.map(({ zeroPoint, shift, rescale }, side) => {
    const codeAt = broadcastReader(node.inputs[side].shape, node.output.shape, inputs[side]);
    return (index: number): number => {
      const shifted = (codeAt(index) - zeroPoint) * 2 ** shift;
      return rescale ? applyRescale(shifted, rescale) : shifted;
    };
  });
  const { zeroPoint, lowest, highest } = node.requantize;
  for (let index = 0; index < output.length; index++) {
    output[index] = clamp(combine(node, first(index), second(index)) + zeroPoint, lowest, highest);
  }
}
