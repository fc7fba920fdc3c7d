import type { MeanNode } from '../../codegen/ir/graph.js';
import { applyRequantize } from '../../codegen/ir/rescale.js';
import type { TensorData } from '../../codegen/ir/tensor.js';
import { offsetOf, reducedStrides } from './positions.js';

export function mean(node: MeanNode, input: TensorData, output: TensorData): void {
  const { shape, quantization } = node.inputs[0];
  const outputStrides = reducedStrides(shape, node.axes);
  const sums = new Int32Array(output.length);
  for (let index = 0; index < input.length; index++) {
    sums[offsetOf(index, shape, outputStrides)] += input[index] - quantization.zeroPoint;
  }
  for (let index = 0; index < output.length; index++) {
    output[index] = applyRequantize(sums[index], node.requantize, 0);
  }
}
