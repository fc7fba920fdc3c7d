import type { RescaleNode } from '../../codegen/ir/graph.js';
import { applyRescale } from '../../codegen/ir/rescale.js';
import type { TensorData } from '../../codegen/ir/tensor.js';
import { clamp } from '../../codegen/numbers.js';

export function rescale(node: RescaleNode, input: TensorData, output: TensorData): void {
  const { rescales, zeroPoint, lowest, highest } = node.requantize;
  for (let index = 0; index < output.length; index++) {
    const centred = input[index] - node.zeroPoint;
    const slope = rescales.at(centred < 0 ? 0 : 1);
    output[index] = clamp(
      (slope ? applyRescale(centred, slope) : centred) + zeroPoint,
      lowest,
      highest,
    );
  }
}
