import type { Graph } from '../ir/graph.js';
import { validateGraph } from '../ir/validate.js';
import { chooseOperators } from './choose-operators.js';
import { foldConstantChannels, refillPackedRows } from './fold-constant-channels.js';
import { fuseLookups } from './fuse-lookups.js';
import { fusePadding } from './fuse-padding.js';
import { markSharedWeights } from './mark-shared-weights.js';
import { mergeProjections } from './merge-projections.js';
import { removeDeadChannels } from './remove-dead-channels.js';
import { removeUnused } from './remove-unused.js';
import { skipFlattening } from './skip-flattening.js';

export type Pass = (graph: Graph) => Graph;

/** Each keeps every output byte as it was. `printGraph` shows the graph between any two. */
export const PASSES: readonly Pass[] = [
  fuseLookups,
  fusePadding,
  skipFlattening,
  removeUnused,
  markSharedWeights,
  foldConstantChannels,
  removeDeadChannels,
  refillPackedRows,
  chooseOperators,
  mergeProjections,
];

export function simplify(graph: Graph, passes: readonly Pass[]): Graph {
  let current = graph;
  for (const pass of passes) {
    current = pass(current);
    validateGraph(current);
  }
  return current;
}
