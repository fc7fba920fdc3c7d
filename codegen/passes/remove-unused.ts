import type { Graph } from '../ir/graph.js';
import { Links } from '../ir/links.js';

/** Drops the nodes and the state that no output depends on, in this run or a later one. */
export function removeUnused(graph: Graph): Graph {
  const links = new Links(graph);
  const nextOf = new Map(graph.states.map(({ tensor, next }) => [tensor, next]));
  const needed = new Set(graph.outputs.map((port) => port.tensor));
  // A set's iterator also visits what is added on the way.
  for (const tensor of needed) {
    for (const input of links.producerOf(tensor)?.inputs ?? []) needed.add(input);
    needed.add(nextOf.get(tensor) ?? tensor);
  }
  return {
    ...graph,
    nodes: graph.nodes.filter((node) => needed.has(node.output)),
    states: graph.states.filter((state) => needed.has(state.tensor)),
  };
}
