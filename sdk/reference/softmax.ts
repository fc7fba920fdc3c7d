import type { SoftmaxNode } from '../../codegen/ir/graph.js';
import { multiplyHigh, shiftRightRounding } from '../../codegen/ir/rescale.js';
import {
  channelCount,
  elementBytes,
  type TensorData,
  TYPE_RANGES,
} from '../../codegen/ir/tensor.js';
import { INT32_MAX } from '../../codegen/numbers.js';

const SUM_INTEGER_BITS = 12;
const ONE_Q2 = 2 ** 29;

/** 1 / (1 + x) in Q0.31, for x in [0, 1) in Q0.31: three Newton steps in Q2.29. */
function reciprocalOfOnePlus(x: number): number {
  const halfDenominator = Math.floor((x + 2 ** 31) / 2);
  const slope = Math.round((-32 / 17) * ONE_Q2);
  let estimate = Math.round((48 / 17) * ONE_Q2) + multiplyHigh(halfDenominator, slope);
  for (let step = 0; step < 3; step++) {
    const error = ONE_Q2 - multiplyHigh(halfDenominator, estimate);
    estimate += multiplyHigh(estimate, error) * 4;
  }
  return Math.min(estimate * 2, INT32_MAX);
}

export function softmax(node: SoftmaxNode, input: TensorData, output: TensorData): void {
  const depth = channelCount(node.inputs[0]);
  const { lowest, highest } = TYPE_RANGES[node.output.type];
  const outputBits = 8 * elementBytes(node.output.type);
  for (let start = 0; start < input.length; start += depth) {
    const codes = Array.from(input.subarray(start, start + depth));
    const peak = codes.reduce((best, code) => Math.max(best, code));
    const exponentials = codes.map((code) => node.exponentials[peak - code]);

    let total = 0;
    for (const exponential of exponentials) {
      total = Math.min(total + shiftRightRounding(exponential, SUM_INTEGER_BITS), INT32_MAX);
    }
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
