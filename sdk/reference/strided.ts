import type { StridedNode } from '../../codegen/ir/graph.js';
import type { TensorData } from '../../codegen/ir/tensor.js';
import { offsetOf } from './positions.js';

export function strided(node: StridedNode, input: TensorData, output: TensorData): void {
  for (let index = 0; index < output.length; index++) {
    output[index] = input[node.start + offsetOf(index, node.sizes, node.strides)];
  }
}
