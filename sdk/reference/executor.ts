import { invariant } from '../../codegen/errors.js';
import type { Graph, Node } from '../../codegen/ir/graph.js';
import { allocate, elementCount, type TensorData } from '../../codegen/ir/tensor.js';
import { add } from './add.js';
import { conv } from './conv.js';
import { dense } from './dense.js';
import { depthwise } from './depthwise.js';
import { lookup } from './lookup.js';
import { mean } from './mean.js';
import { pad } from './pad.js';
import { averagePool, maxPool } from './pool.js';
import { softmax } from './softmax.js';

function compute(node: Node, inputs: readonly TensorData[], output: TensorData): void {
  switch (node.op) {
    case 'conv':
      conv(node, inputs[0], output);
      break;
    case 'depthwise':
      depthwise(node, inputs[0], output);
      break;
    case 'dense':
      dense(node, inputs[0], output);
      break;
    case 'add':
      add(node, inputs, output);
      break;
    case 'average_pool':
      averagePool(node, inputs[0], output);
      break;
    case 'max_pool':
      maxPool(node, inputs[0], output);
      break;
    case 'mean':
      mean(node, inputs[0], output);
      break;
    case 'pad':
      pad(node, inputs[0], output);
      break;
    case 'softmax':
      softmax(node, inputs[0], output);
      break;
    case 'lookup':
      lookup(node, inputs[0], output);
      break;
    case 'reshape':
      output.set(inputs[0]);
      break;
    default:
      node satisfies never;
  }
}

export interface Evaluation {
  readonly outputs: readonly TensorData[];
  /** Every computed tensor, by its id. */
  readonly tensors: ReadonlyMap<number, TensorData>;
}

/** Runs one sample. This is the specification that all generated C is held to. */
export function evaluate(graph: Graph, inputs: readonly TensorData[]): Evaluation {
  const tensors = new Map(graph.inputs.map((port, index) => [port.tensor.id, inputs[index]]));
  const valueOfId = (id: number): TensorData => {
    const data = tensors.get(id);
    invariant(data, 'a tensor is computed before it is read');
    return data;
  };
  for (const node of graph.nodes) {
    const operands = node.inputs.map((input) => input.constant ?? valueOfId(input.id));
    const output = allocate(node.output.type, elementCount(node.output));
    compute(node, operands, output);
    tensors.set(node.output.id, output);
  }
  return { outputs: graph.outputs.map((port) => valueOfId(port.tensor.id)), tensors };
}
