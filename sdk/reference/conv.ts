import type { ConvNode, WideConvNode } from '../../codegen/ir/graph.js';
import {
  applyRequantize,
  applySaturatingRequantize,
  applyWideRequantize,
} from '../../codegen/ir/rescale.js';
import { channelCount, type TensorData } from '../../codegen/ir/tensor.js';
import { forEachWindow } from './windows.js';

export function conv(node: ConvNode | WideConvNode, input: TensorData, output: TensorData): void {
  const { zeroPoint } = node.inputs[0].quantization;
  const inputsPerGroup = channelCount(node.inputs[0]) / node.groups;
  const outputsPerGroup = node.weights.length / node.groups;
  const wideRequantize =
    'hasWideSums' in node && node.hasWideSums ? applyWideRequantize : applySaturatingRequantize;
  const requantize = node.op === 'conv' ? applyRequantize : wideRequantize;
  forEachWindow(node, (taps, outputStart) => {
    for (let channel = 0; channel < node.weights.length; channel++) {
      const weights = node.weights[channel];
      const groupStart = Math.floor(channel / outputsPerGroup) * inputsPerGroup;
      let accumulator = node.bias[channel];
      for (const tap of taps) {
        const inputStart = tap.inputStart + groupStart;
        const weightStart = tap.index * inputsPerGroup;
        for (let depth = 0; depth < inputsPerGroup; depth++) {
          accumulator += weights[weightStart + depth] * (input[inputStart + depth] - zeroPoint);
        }
      }
      output[outputStart + channel] = requantize(accumulator, node.requantize, channel);
    }
  });
}
