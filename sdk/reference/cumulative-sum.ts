import type { CumulativeSumNode } from '../../codegen/ir/graph.js';
import { applyRequantize } from '../../codegen/ir/rescale.js';
import { stridesOf, type TensorData } from '../../codegen/ir/tensor.js';
import { clamp } from '../../codegen/numbers.js';

export function cumulativeSum(
  node: CumulativeSumNode,
  input: TensorData,
  output: TensorData,
): void {
  const { shape, quantization } = node.inputs[0];
  const length = shape[node.axis];
  const stride = stridesOf(shape)[node.axis];
  for (let first = 0; first < input.length; first++) {
    if (Math.floor(first / stride) % length !== 0) continue;
    let total = node.start;
    for (let step = 0; step < length; step++) {
      const index = first + stride * (node.reverse ? length - 1 - step : step);
      const term = input[index] - quantization.zeroPoint;
      const shown = node.exclusive ? total : total + term;
      output[index] = applyRequantize(clamp(shown, -4095, 4095) * 2 ** 19, node.requantize, 0);
      total += term;
    }
  }
}
