import type { Graph } from '../ir/graph.js';
import { validateGraph } from '../ir/validate.js';
import { chooseOperators } from './choose-operators.js';
import { removeUnused } from './remove-unused.js';

export type Pass = (graph: Graph) => Graph;

/** Each keeps every output byte as it was. `printGraph` shows the graph between any two. */
export const PASSES: readonly Pass[] = [removeUnused, chooseOperators];

export function simplify(graph: Graph, passes: readonly Pass[] = PASSES): Graph {
  let current = graph;
  for (const pass of passes) {
    current = pass(current);
    validateGraph(current);
  }
  return current;
}
