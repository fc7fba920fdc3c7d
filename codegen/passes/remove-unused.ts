import type { Graph } from '../ir/graph.js';

/** Drops the nodes that no output depends on. */
export function removeUnused(graph: Graph): Graph {
  const needed = new Set(graph.outputs.map((port) => port.tensor));
  for (const node of graph.nodes.toReversed()) {
    if (!needed.has(node.output)) continue;
    for (const input of node.inputs) needed.add(input);
  }
  return { ...graph, nodes: graph.nodes.filter((node) => needed.has(node.output)) };
}
