import type { Node } from './graph.js';
import type { NodeBase } from './nodes/base.js';
import type { Tensor } from './tensor.js';

/** An integer graph or a float one. */
interface Linked<N> {
  readonly nodes: readonly N[];
  readonly outputs: readonly { readonly tensor: Tensor }[];
  readonly states?: readonly { readonly next: Tensor }[];
}

/** Who makes and who uses each tensor of a graph. */
export class Links<N extends NodeBase = Node> {
  private readonly producers = new Map<Tensor, N>();
  private readonly readers = new Map<Tensor, N[]>();
  private readonly outputs: ReadonlySet<Tensor>;

  constructor({ nodes, outputs, states = [] }: Linked<N>) {
    this.outputs = new Set([
      ...outputs.map(({ tensor }) => tensor),
      ...states.map(({ next }) => next),
    ]);
    for (const node of nodes) {
      this.producers.set(node.output, node);
      for (const input of new Set(node.inputs)) {
        const readers = this.readers.get(input) ?? [];
        readers.push(node);
        this.readers.set(input, readers);
      }
    }
  }

  producerOf(tensor: Tensor): N | undefined {
    return this.producers.get(tensor);
  }

  readersOf(tensor: Tensor): readonly N[] {
    return this.readers.get(tensor) ?? [];
  }

  isOutput(tensor: Tensor): boolean {
    return this.outputs.has(tensor);
  }

  hasOneUse(tensor: Tensor): boolean {
    return this.readersOf(tensor).length === 1 && !this.isOutput(tensor);
  }
}
