import type { Graph, Node } from './graph.js';
import type { Tensor } from './tensor.js';

/** Who makes and who uses each tensor of a graph. */
export class Links {
  private readonly producers = new Map<Tensor, Node>();
  private readonly readers = new Map<Tensor, Node[]>();
  private readonly outputs: ReadonlySet<Tensor>;

  constructor(graph: Graph) {
    this.outputs = new Set(graph.outputs.map((port) => port.tensor));
    for (const node of graph.nodes) {
      this.producers.set(node.output, node);
      for (const input of new Set(node.inputs))
        this.readers.set(input, [...this.readersOf(input), node]);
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
