import type { DepthwiseNode } from '../../codegen/ir/graph.js';
import { applyRequantize } from '../../codegen/ir/rescale.js';
import { channelCount, type TensorData } from '../../codegen/ir/tensor.js';
import { forEachWindow } from './windows.js';

export function depthwise(node: DepthwiseNode, input: TensorData, output: TensorData): void {
  const { zeroPoint } = node.inputs[0].quantization;
  const multiplier = node.weights.length / channelCount(node.inputs[0]);
  forEachWindow(node, (taps, outputStart) => {
    for (let channel = 0; channel < node.weights.length; channel++) {
      const weights = node.weights[channel];
      const inputChannel = Math.floor(channel / multiplier);
      let accumulator = node.bias[channel];
      for (const tap of taps) {
        accumulator += weights[tap.index] * (input[tap.inputStart + inputChannel] - zeroPoint);
      }
      output[outputStart + channel] = applyRequantize(accumulator, node.requantize, channel);
    }
  });
}
