import { inverseRoot } from '../../codegen/ir/fixed-point.js';
import type { InverseRootNode, L2NormalizeNode } from '../../codegen/ir/graph.js';
import { applyRequantize, applyRescale } from '../../codegen/ir/rescale.js';
import { channelCount, type TensorData } from '../../codegen/ir/tensor.js';
import { clamp, sum } from '../../codegen/numbers.js';

export function inverseRootOfCodes(
  node: InverseRootNode,
  input: TensorData,
  output: TensorData,
): void {
  for (let index = 0; index < output.length; index++) {
    const centred = input[index] - node.inputs[0].quantization.zeroPoint;
    const { multiplier, shift } = inverseRoot(centred);
    const root = applyRescale(1, { multiplier, shift: shift + 20 });
    output[index] =
      centred > 0 ? applyRequantize(root, node.requantize, 0) : node.requantize.highest;
  }
}

export function l2Normalize(node: L2NormalizeNode, input: TensorData, output: TensorData): void {
  const depth = channelCount(node.output);
  const { zeroPoint } = node.inputs[0].quantization;
  for (let start = 0; start < input.length; start += depth) {
    const row = Array.from(input.subarray(start, start + depth), (code) => code - zeroPoint);
    const { multiplier, shift } = inverseRoot(sum(row.map((value) => value * value)));
    row.forEach((value, index) => {
      output[start + index] = clamp(
        applyRescale(value, { multiplier, shift: shift + 7 }),
        -128,
        127,
      );
    });
  }
}
