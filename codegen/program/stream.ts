import type { Node } from '../ir/graph.js';
import type { Links } from '../ir/links.js';
import type { Tensor } from '../ir/tensor.js';
import type { Packing } from './packing.js';
import { type Rows, rowsRead, rowsToDo } from './rows.js';

export interface Band {
  readonly node: Node;
  readonly rows: Rows;
  /** The first of the node's earlier output rows that a reader in the stream still needs. */
  readonly keepFrom: number;
  /** The rows of packed inputs that it is the first to read. */
  readonly unpacks: readonly Unpacking[];
}

export interface Unpacking extends Pick<Band, 'rows' | 'keepFrom'> {
  readonly tensor: Tensor;
}

/** Neighbouring layers that take turns, a band of rows each. Nothing is computed twice. */
export interface Stream {
  readonly nodes: readonly Node[];
  readonly bands: readonly Band[];
  /** For each tensor that stays within the stream or is packed, the most rows held at once. */
  readonly bufferRows: ReadonlyMap<Tensor, number>;
  /** The tensors that enter or leave the stream packed. */
  readonly packing: Packing;
}

/** Orders the bands by demand: a layer runs only when a later one needs its next rows. */
export function planStream(
  nodes: readonly Node[],
  bandHeight: number,
  links: Links,
  packed: Packing,
): Stream {
  const done = new Map(nodes.map((node) => [node, 0]));
  const doneBy = (node: Node): number => done.get(node) ?? 0;
  const staysWithin = ({ output }: Node): boolean =>
    !links.isOutput(output) && links.readersOf(output).every((reader) => done.has(reader));
  const nextRowRead = (reader: Node): number => {
    const first = doneBy(reader);
    return first < rowsToDo(reader) ? rowsRead(reader, { first, end: first + 1 }).first : Infinity;
  };

  const nextRowNeeded = (tensor: Tensor): number =>
    Math.min(
      ...links
        .readersOf(tensor)
        .filter((reader) => done.has(reader))
        .map(nextRowRead),
    );

  const inner = nodes.filter(staysWithin).map((node) => node.output);
  const packing = new Map<Tensor, number>();
  for (const tensor of nodes.flatMap((node) => [...node.inputs, node.output])) {
    const lowest = packed.get(tensor);
    if (lowest !== undefined && !inner.includes(tensor)) packing.set(tensor, lowest);
  }
  const bufferRows = new Map([...inner, ...packing.keys()].map((tensor) => [tensor, 0]));
  /** Sizes the tensor's buffer for these new rows, and gives the first row that it must keep. */
  const hold = (tensor: Tensor, rows: Rows): number => {
    const most = bufferRows.get(tensor);
    if (most === undefined) return 0;
    const keepFrom = Math.min(rows.first, nextRowNeeded(tensor));
    bufferRows.set(tensor, Math.max(most, rows.end - keepFrom));
    return keepFrom;
  };

  const unpackedRows = new Map<Tensor, number>();
  const unpack = (tensor: Tensor, end: number): Unpacking[] => {
    const first = Math.max(unpackedRows.get(tensor) ?? 0, nextRowNeeded(tensor));
    if (first >= end) return [];
    unpackedRows.set(tensor, end);
    return [{ tensor, rows: { first, end }, keepFrom: hold(tensor, { first, end }) }];
  };
  const makerOf = (tensor: Tensor): Node | undefined => {
    const producer = links.producerOf(tensor);
    return producer && done.has(producer) ? producer : undefined;
  };

  const bands: Band[] = [];
  const advance = (node: Node, end: number): void => {
    while (doneBy(node) < end) {
      const rows = { first: doneBy(node), end: Math.min(doneBy(node) + bandHeight, end) };
      const read = rowsRead(node, rows);
      for (const input of node.inputs) {
        const producer = makerOf(input);
        if (producer) advance(producer, read.end);
      }
      const unpacks = node.inputs
        .filter((input) => packing.has(input) && !makerOf(input))
        .flatMap((input) => unpack(input, read.end));
      bands.push({ node, rows, keepFrom: hold(node.output, rows), unpacks });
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
  return { nodes, bands, bufferRows, packing };
}
