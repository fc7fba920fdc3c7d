import type { LookupNode } from '../../codegen/ir/graph.js';
import { type TensorData, TYPE_RANGES } from '../../codegen/ir/tensor.js';

export function lookup(node: LookupNode, input: TensorData, output: TensorData): void {
  const { lowest } = TYPE_RANGES[node.inputs[0].type];
  for (let index = 0; index < input.length; index++) {
    output[index] = node.table[input[index] - lowest];
  }
}
