import type { FloatGraph } from '../graph.js';
import { collapseJoins } from './collapse-joins.js';
import { collapseMoves } from './collapse-moves.js';
import { findGates } from './find-gates.js';
import { findSoftplus } from './find-softplus.js';
import { foldAfterFilters } from './fold-after-filters.js';
import { foldBeforeFilters } from './fold-before-filters.js';
import { fuseClamps } from './fuse-clamps.js';
import { fusePadding } from './fuse-padding.js';
import { mergeAffines } from './merge-affines.js';
import { poolsToMeans } from './pools-to-means.js';
import { removeUnused } from './remove-unused.js';
import { type Rule, rewrite } from './rewrite.js';

/** Bounds the work, whatever the model. Real ones need a few. */
const MOST_REWRITES = 64;

/** Each keeps the outputs, but for float rounding. `printFloatGraph` shows what one did. */
export const FLOAT_PASSES: readonly Rule[] = [
  collapseMoves,
  collapseJoins,
  fusePadding,
  poolsToMeans,
  fuseClamps,
  findGates,
  findSoftplus,
  mergeAffines,
  foldAfterFilters,
  foldBeforeFilters,
];

function applyFirst(graph: FloatGraph, passes: readonly Rule[]): FloatGraph | undefined {
  for (const pass of passes) {
    const rewritten = rewrite(graph, pass);
    if (rewritten) return removeUnused(rewritten);
  }
  return undefined;
}

/** A pass runs only when those before it have nothing left to do. */
export function simplifyFloat(graph: FloatGraph, passes = FLOAT_PASSES): FloatGraph {
  let current = removeUnused(graph);
  for (let count = 0; count < MOST_REWRITES; count++) {
    const next = applyFirst(current, passes);
    if (!next) break;
    current = next;
  }
  return current;
}
