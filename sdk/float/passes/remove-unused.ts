import type { FloatGraph } from '../graph.js';

/** Drops the nodes that no output depends on. */
export function removeUnused(graph: FloatGraph): FloatGraph {
  const needed = new Set(graph.outputs.map(({ tensor }) => tensor));
  for (const { inputs, output } of graph.nodes.toReversed()) {
    if (needed.has(output)) for (const input of inputs) needed.add(input);
  }
  const nodes = graph.nodes.filter(({ output }) => needed.has(output));
  return nodes.length === graph.nodes.length ? graph : { ...graph, nodes };
}
