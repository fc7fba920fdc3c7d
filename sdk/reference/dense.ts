import type { DenseNode } from '../../codegen/ir/graph.js';
import { applyRequantize } from '../../codegen/ir/rescale.js';
import type { TensorData } from '../../codegen/ir/tensor.js';

export function dense(node: DenseNode, input: TensorData, output: TensorData): void {
  const { zeroPoint } = node.inputs[0].quantization;
  const channels = node.weights.length;
  const depth = node.weights[0].length;
  for (let row = 0; row < input.length / depth; row++) {
    for (let channel = 0; channel < channels; channel++) {
      const weights = node.weights[channel];
      let accumulator = node.bias[channel];
      for (let index = 0; index < depth; index++) {
        accumulator += weights[index] * (input[row * depth + index] - zeroPoint);
      }
      output[row * channels + channel] = applyRequantize(accumulator, node.requantize, channel);
    }
  }
}
