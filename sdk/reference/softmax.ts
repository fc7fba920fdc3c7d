import { logarithm, reciprocalOfOnePlus } from '../../codegen/ir/fixed-point.js';
import type { LogSoftmaxNode, SoftmaxNode } from '../../codegen/ir/graph.js';
import { applyRescale, multiplyHigh, shiftRightRounding } from '../../codegen/ir/rescale.js';
import {
  channelCount,
  elementBytes,
  type TensorData,
  TYPE_RANGES,
} from '../../codegen/ir/tensor.js';
import { clamp, INT32_MAX, INT32_MIN, sum } from '../../codegen/numbers.js';

const SUM_INTEGER_BITS = 12;

function sumOf(exponentials: readonly number[]): number {
  const terms = exponentials.map((exponential) =>
    shiftRightRounding(exponential, SUM_INTEGER_BITS),
  );
  return Math.min(sum(terms), INT32_MAX);
}

export function softmax(node: SoftmaxNode, input: TensorData, output: TensorData): void {
  const depth = channelCount(node.inputs[0]);
  const { lowest, highest } = TYPE_RANGES[node.output.type];
  const outputBits = 8 * elementBytes(node.output.type);
  for (let start = 0; start < input.length; start += depth) {
    const codes = Array.from(input.subarray(start, start + depth));
    const peak = codes.reduce((best, code) => Math.max(best, code));
    const exponentials = codes.map((code) => node.exponentials[peak - code]);

    const total = sumOf(exponentials);
    // total = (1 + fraction) × 2^exponent
    const leadingZeros = Math.clz32(total);
    const exponent = SUM_INTEGER_BITS - leadingZeros;
    const reciprocal = reciprocalOfOnePlus(total * 2 ** leadingZeros - 2 ** 31);

    exponentials.forEach((exponential, index) => {
      const share = multiplyHigh(reciprocal, exponential);
      const code = lowest + shiftRightRounding(share, exponent + 31 - outputBits);
      output[start + index] = Math.min(code, highest);
    });
  }
}

export function logSoftmax(node: LogSoftmaxNode, input: TensorData, output: TensorData): void {
  const depth = channelCount(node.output);
  for (let start = 0; start < input.length; start += depth) {
    const codes = Array.from(input.subarray(start, start + depth));
    const peak = codes.reduce((best, code) => Math.max(best, code));
    const total = sumOf(codes.map((code) => node.exponentials[peak - code] ?? 0));
    const logOfTotal = Math.max(logarithm(total), 0);
    // From here down, subtracting the logarithm would overflow.
    const floor = Math.max(
      -node.exponentials.length,
      applyRescale(logOfTotal + INT32_MIN, node.inverse),
    );
    codes.forEach((code, index) => {
      const logit =
        code - peak > floor ? applyRescale(code - peak, node.rescale) - logOfTotal : INT32_MIN;
      output[start + index] = clamp(shiftRightRounding(logit, 22) + 127, -128, 127);
    });
  }
}
