import { createHash } from 'node:crypto';
import type { DenseNode, Graph } from '../ir/graph.js';

/** Below this many weights, a copy costs less than a slower kernel might. */
const FEWEST_WORTH_SHARING = 16;

/**
 * An unrolled recurrent cell uses one matrix many times, each with scales of its own. Later passes
 * and the choice of kernel then leave the matrix as it is, so that it is stored once.
 */
export function markSharedWeights(graph: Graph): Graph {
  const digests = new Map<DenseNode['weights'], string>();
  const digestOf = ({ weights }: DenseNode): string => {
    if (!digests.has(weights)) {
      const hash = createHash('sha256').update(String(weights.length));
      for (const row of weights) hash.update(row);
      digests.set(weights, hash.digest('hex'));
    }
    return digests.get(weights) ?? '';
  };
  const uses = new Map<string, number>();
  for (const node of graph.nodes) {
    if (node.op !== 'dense' || node.weights.length * node.weights[0].length < FEWEST_WORTH_SHARING)
      continue;
    uses.set(digestOf(node), (uses.get(digestOf(node)) ?? 0) + 1);
  }
  const nodes = graph.nodes.map((node) =>
    node.op === 'dense' && (uses.get(digestOf(node)) ?? 0) > 1
      ? { ...node, sharesWeights: true }
      : node,
  );
  return { ...graph, nodes };
}
