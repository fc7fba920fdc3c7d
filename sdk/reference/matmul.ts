import type { MatmulNode } from '../../codegen/ir/graph.js';
import { applyRequantize, applyWideRequantize } from '../../codegen/ir/rescale.js';
import { broadcastStrides, channelCount, type TensorData } from '../../codegen/ir/tensor.js';
import { offsetOf } from './positions.js';

export function matmul(
  node: MatmulNode,
  [left, right]: readonly TensorData[],
  output: TensorData,
): void {
  const depth = channelCount(node.inputs[0]);
  const [leftZero, rightZero] = node.inputs.map(({ quantization }) => quantization.zeroPoint);
  const { shape } = node.output;
  // Which row of each input an output element reads.
  const leftStrides = broadcastStrides(node.inputs[0].shape.with(-1, 1), shape);
  const rightStrides = broadcastStrides(
    node.inputs[1].shape.slice(0, -1).toSpliced(-1, 0, 1),
    shape,
  );
  const requantize = node.inputs[0].type === 'int16' ? applyWideRequantize : applyRequantize;
  for (let index = 0; index < output.length; index++) {
    const leftStart = offsetOf(index, shape, leftStrides) * depth;
    const rightStart = offsetOf(index, shape, rightStrides) * depth;
    let total = 0;
    for (let step = 0; step < depth; step++) {
      total += (left[leftStart + step] - leftZero) * (right[rightStart + step] - rightZero);
    }
    output[index] = requantize(total, node.requantize, 0);
  }
}
