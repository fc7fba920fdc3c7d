import { type Graph, type Node, resultsOf } from './graph.js';
import type { Tensor } from './tensor.js';

/** Who makes and who uses each tensor of a graph. */
export class Links {
  private readonly producers = new Map<Tensor, Node>();
  private readonly readers = new Map<Tensor, Node[]>();
  private readonly outputs: ReadonlySet<Tensor>;

  constructor(graph: Graph) {
    this.outputs = new Set(resultsOf(graph));
    for (const node of graph.nodes) {
      this.producers.set(node.output, node);
      for (const input of new Set(node.inputs)) {
        const readers = this.readers.get(input) ?? [];
        readers.push(node);
        this.readers.set(input, readers);
      }
    }
  }

  producerOf(tensor: Tensor): Node | undefined {
    return this.producers.get(tensor);
  }

  readersOf(tensor: Tensor): readonly Node[] {
    return this.readers.get(tensor) ?? [];
  }

  isOutput(tensor: Tensor): boolean {
    return this.outputs.has(tensor);
  }

  hasOneUse(tensor: Tensor): boolean {
    return this.readersOf(tensor).length === 1 && !this.isOutput(tensor);
  }
}
