import type { PadNode } from '../../codegen/ir/graph.js';
import { stridesOf, type TensorData } from '../../codegen/ir/tensor.js';
import { sum } from '../../codegen/numbers.js';
import { offsetOf } from './positions.js';

export function pad(node: PadNode, input: TensorData, output: TensorData): void {
  const strides = stridesOf(node.output.shape);
  const start = sum(node.before.map((count, axis) => count * strides[axis]));
  output.fill(node.fill);
  for (let index = 0; index < input.length; index++) {
    output[start + offsetOf(index, node.inputs[0].shape, strides)] = input[index];
  }
}
