import type { ConcatNode } from '../../codegen/ir/graph.js';
import type { TensorData } from '../../codegen/ir/tensor.js';
import { product } from '../../codegen/numbers.js';

export function concat(node: ConcatNode, inputs: readonly TensorData[], output: TensorData): void {
  const blocks = product(node.output.shape.slice(0, node.axis));
  let written = 0;
  for (let block = 0; block < blocks; block++) {
    for (const input of inputs) {
      const length = input.length / blocks;
      output.set(input.subarray(block * length, (block + 1) * length), written);
      written += length;
    }
  }
}
