import type { Graph, Node } from '../ir/graph.js';
import { Links } from '../ir/links.js';
import { isContiguous } from '../ir/nodes/movement.js';
import { byteCount, elementBytes, type Tensor } from '../ir/tensor.js';
import { product } from '../numbers.js';
import { ALIGNMENT } from './program.js';

/** Where a node's output already lies within its input, if it needs no work. */
export function viewStart(node: Node): number | undefined {
  if (node.inputs[0].constant) return undefined;
  if (node.op === 'reshape') return 0;
  if (node.op !== 'strided' || !isContiguous(node)) return undefined;
  const start = node.start * elementBytes(node.output.type);
  return start % ALIGNMENT === 0 ? start : undefined;
}

export interface Home {
  readonly whole: Tensor;
  readonly start: number;
}

/** The tensors that can be computed straight into their place in a concatenation. */
export function findHomes(graph: Graph): Map<Tensor, Home> {
  const links = new Links(graph);
  const originOf = (tensor: Tensor): Tensor | undefined => {
    let producer = links.producerOf(tensor);
    while (producer?.op === 'reshape') producer = links.producerOf(producer.inputs[0]);
    return producer && viewStart(producer) === undefined ? producer.output : undefined;
  };
  const homes = new Map<Tensor, Home>();
  for (const node of graph.nodes) {
    if (node.op !== 'concat' || product(node.output.shape.slice(0, node.axis)) > 1) continue;
    let start = 0;
    for (const input of node.inputs) {
      const origin = originOf(input);
      if (origin && !homes.has(origin) && start % ALIGNMENT === 0)
        homes.set(origin, { whole: node.output, start });
      start += byteCount(input);
    }
  }
  return homes;
}
