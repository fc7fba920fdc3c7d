import type { Graph, Node } from '../ir/graph.js';
import { Links } from '../ir/links.js';

function skip(node: Node, links: Links): Node {
  const producer = node.op === 'dense' ? links.producerOf(node.inputs[0]) : undefined;
  return producer?.op === 'reshape' ? skip({ ...node, inputs: producer.inputs }, links) : node;
}

/** A dense layer ignores its input's shape. Without the reshape, later passes see its channels. */
export function skipFlattening(graph: Graph): Graph {
  const links = new Links(graph);
  return { ...graph, nodes: graph.nodes.map((node) => skip(node, links)) };
}
