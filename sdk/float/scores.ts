import type { Tensor } from '../../codegen/ir/tensor.js';
import type { FloatGraph, FloatNode } from './graph.js';

function squashes(node: FloatNode): boolean {
  return node.op === 'softmax' || (node.op === 'unary' && node.kind === 'logistic');
}

/**
 * Ends the graph at the scores before a last softmax or logistic, which hide most errors. The nodes
 * all stay, so that positions in the graph keep their meaning.
 */
export function withoutSoftmax(graph: FloatGraph): FloatGraph {
  const producers = new Map(graph.nodes.map((node) => [node.output.id, node]));
  function scoresBehind(tensor: Tensor): Tensor | undefined {
    const node = producers.get(tensor.id);
    if (node?.op === 'reshape') return scoresBehind(node.inputs[0]);
    return node && squashes(node) ? node.inputs[0] : undefined;
  }
  const outputs = graph.outputs.map((it) => ({
    ...it,
    tensor: scoresBehind(it.tensor) ?? it.tensor,
  }));
  return { ...graph, outputs };
}
