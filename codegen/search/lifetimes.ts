import type { Graph } from '../ir/graph.js';
import { byteCount, type Tensor } from '../ir/tensor.js';
import { sum } from '../numbers.js';
import { viewStart } from '../program/views.js';

interface Lifetime {
  readonly tensor: Tensor;
  readonly madeBy: number;
  lastReadBy: number;
}

/** When whole tensors are needed, by node number. A view extends its source's life. */
export class Lifetimes {
  private readonly all: readonly Lifetime[];

  constructor(graph: Graph, keepInputs: boolean) {
    const byTensor = new Map<Tensor, Lifetime>();
    const read = (tensor: Tensor, time: number): void => {
      const lifetime = byTensor.get(tensor);
      if (lifetime) lifetime.lastReadBy = Math.max(lifetime.lastReadBy, time);
    };
    for (const { tensor } of graph.inputs) {
      byTensor.set(tensor, { tensor, madeBy: -1, lastReadBy: keepInputs ? Infinity : -1 });
    }
    for (const { tensor } of graph.states)
      byTensor.set(tensor, { tensor, madeBy: -1, lastReadBy: Infinity });
    graph.nodes.forEach((node, time) => {
      const { inputs, output } = node;
      for (const input of inputs) read(input, time);
      const source = viewStart(node) === undefined ? undefined : byTensor.get(inputs[0]);
      byTensor.set(output, source ?? { tensor: output, madeBy: time, lastReadBy: time });
    });
    for (const { tensor } of graph.outputs) read(tensor, Infinity);
    this.all = [...new Set(byTensor.values())];
  }

  bytesHeldBefore(node: number): number {
    return sum(this.heldBefore(node).map(({ tensor }) => byteCount(tensor)));
  }

  /** The tensors that exist before node `first`, and that nothing from node `end` on needs. */
  endingIn(first: number, end: number): Tensor[] {
    return this.heldBefore(first)
      .filter(({ lastReadBy }) => lastReadBy < end)
      .map(({ tensor }) => tensor);
  }

  private heldBefore(node: number): Lifetime[] {
    return this.all.filter(({ madeBy, lastReadBy }) => madeBy < node && lastReadBy >= node);
  }
}
