import type { FloatGraph } from '../graph.js';
import { removeUnused } from './remove-unused.js';

export function simplifyFloat(graph: FloatGraph): FloatGraph {
  return removeUnused(graph);
}
