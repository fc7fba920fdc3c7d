import type { Node } from '../ir/graph.js';
import type { Links } from '../ir/links.js';
import type { Tensor } from '../ir/tensor.js';
import { type Rows, rowsRead, rowsToDo } from './rows.js';

export interface Band {
  readonly node: Node;
  readonly rows: Rows;
  /** The first of the node's earlier output rows that a reader in the stream still needs. */
  readonly keepFrom: number;
}

/** Neighbouring layers that take turns, a band of rows each. Nothing is computed twice. */
export interface Stream {
  readonly nodes: readonly Node[];
  readonly bands: readonly Band[];
  /** For each tensor that stays within the stream, the most rows of it that exist at once. */
  readonly bufferRows: ReadonlyMap<Tensor, number>;
}

/** Orders the bands by demand: a layer runs only when a later one needs its next rows. */
export function planStream(nodes: readonly Node[], bandHeight: number, links: Links): Stream {
  const done = new Map(nodes.map((node) => [node, 0]));
  const doneBy = (node: Node): number => done.get(node) ?? 0;
  const staysWithin = ({ output }: Node): boolean =>
    !links.isOutput(output) && links.readersOf(output).every((reader) => done.has(reader));
  const nextRowRead = (reader: Node): number => {
    const first = doneBy(reader);
    return first < rowsToDo(reader) ? rowsRead(reader, { first, end: first + 1 }).first : Infinity;
  };

  const bands: Band[] = [];
  const bufferRows = new Map(nodes.filter(staysWithin).map((node) => [node.output, 0]));
  const advance = (node: Node, end: number): void => {
    while (doneBy(node) < end) {
      const rows = { first: doneBy(node), end: Math.min(doneBy(node) + bandHeight, end) };
      for (const input of node.inputs) {
        const producer = links.producerOf(input);
        if (producer && done.has(producer)) advance(producer, rowsRead(node, rows).end);
      }
      const most = bufferRows.get(node.output);
      const keepFrom =
        most === undefined
          ? 0
          : Math.min(rows.first, ...links.readersOf(node.output).map(nextRowRead));
      if (most !== undefined) bufferRows.set(node.output, Math.max(most, rows.end - keepFrom));
      bands.push({ node, rows, keepFrom });
      done.set(node, rows.end);
    }
  };

  const progress = (node: Node): number => doneBy(node) / rowsToDo(node);
  const sinks = nodes.filter((node) => !staysWithin(node));
  while (sinks.some((sink) => progress(sink) < 1)) {
    const last = sinks.reduce((slowest, sink) =>
      progress(sink) < progress(slowest) ? sink : slowest,
    );
    advance(last, Math.min(doneBy(last) + bandHeight, rowsToDo(last)));
  }
  return { nodes, bands, bufferRows };
}
