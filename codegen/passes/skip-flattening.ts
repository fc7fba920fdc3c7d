import type { Graph, Node } from '../ir/graph.js';
import { sameFormat, type Tensor } from '../ir/tensor.js';

/** A dense layer ignores its input's shape. Without the reshape, later passes see its channels. */
export function skipFlattening(graph: Graph): Graph {
  const origins = new Map<Tensor, Tensor>();
  const originOf = (tensor: Tensor): Tensor => origins.get(tensor) ?? tensor;
  const nodes = graph.nodes.map((node): Node => {
    // A reshape can also relabel its codes, and the dense layer goes by the new zero point.
    if (node.op === 'reshape' && sameFormat(node.inputs[0], node.output))
      origins.set(node.output, originOf(node.inputs[0]));
    return node.op === 'dense' ? { ...node, inputs: node.inputs.map(originOf) } : node;
  });
  return { ...graph, nodes };
}
