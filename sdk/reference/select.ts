import type { SelectNode } from '../../codegen/ir/graph.js';
import type { TensorData } from '../../codegen/ir/tensor.js';
import { broadcastReader } from './positions.js';

export function select(node: SelectNode, inputs: readonly TensorData[], output: TensorData): void {
  const [condition, ifTrue, ifFalse] = node.inputs.map(({ shape }, position) =>
    broadcastReader(shape, node.output.shape, inputs[position]),
  );
  for (let index = 0; index < output.length; index++) {
    output[index] = condition(index) ? ifTrue(index) : ifFalse(index);
  }
}
