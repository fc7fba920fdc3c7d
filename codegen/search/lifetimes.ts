import type { Graph } from '../ir/graph.js';
import type { Tensor } from '../ir/tensor.js';
import { type Packing, storedBytes } from '../program/packing.js';
import { viewStart } from '../program/views.js';

interface Lifetime {
  readonly tensor: Tensor;
  /** Its place among all tensors, in the order that they come to exist. */
  readonly order: number;
  readonly madeBy: number;
  lastReadBy: number;
}

function findLifetimes(graph: Graph, keepInputs: boolean): Set<Lifetime> {
  const byTensor = new Map<Tensor, Lifetime>();
  const begin = (tensor: Tensor, madeBy: number, lastReadBy: number): void => {
    byTensor.set(tensor, { tensor, order: byTensor.size, madeBy, lastReadBy });
  };
  const read = (tensor: Tensor, time: number): void => {
    const lifetime = byTensor.get(tensor);
    if (lifetime) lifetime.lastReadBy = Math.max(lifetime.lastReadBy, time);
  };
  for (const { tensor } of graph.inputs) begin(tensor, -1, keepInputs ? Infinity : -1);
  for (const { tensor } of graph.states) begin(tensor, -1, Infinity);
  graph.nodes.forEach((node, time) => {
    const { inputs, output } = node;
    for (const input of inputs) read(input, time);
    const source = viewStart(node) === undefined ? undefined : byTensor.get(inputs[0]);
    if (source) byTensor.set(output, source);
    else begin(output, time, time);
  });
  for (const { tensor } of graph.outputs) read(tensor, Infinity);
  return new Set(byTensor.values());
}

/** When whole tensors are needed, by node number. A view extends its source's life. */
export class Lifetimes {
  private readonly heldBytes: Float64Array;
  private readonly lastReadBy: Lifetime[][];

  constructor(graph: Graph, keepInputs: boolean, packing: Packing) {
    const count = graph.nodes.length;
    this.lastReadBy = graph.nodes.map(() => []);
    const changes = new Float64Array(count + 1);
    for (const lifetime of findLifetimes(graph, keepInputs)) {
      const { tensor, madeBy, lastReadBy } = lifetime;
      changes[madeBy + 1] += storedBytes(tensor, packing);
      changes[Math.min(lastReadBy + 1, count)] -= storedBytes(tensor, packing);
      this.lastReadBy[lastReadBy]?.push(lifetime);
    }
    let held = 0;
    this.heldBytes = changes.map((change) => {
      held += change;
      return held;
    });
  }

  bytesHeldBefore(node: number): number {
    return this.heldBytes[node];
  }

  /** The tensors that exist before node `first`, and that nothing from node `end` on needs. */
  endingIn(first: number, end: number): Tensor[] {
    return this.lastReadBy
      .slice(first, end)
      .flat()
      .filter(({ madeBy }) => madeBy < first)
      .sort((a, b) => a.order - b.order)
      .map(({ tensor }) => tensor);
  }
}
