// Tensors of sixteen codes or fewer can wait in the arena at two codes a byte. Streams pack and
// unpack them band by band, so kernels see only whole bytes.
import { findCodeRanges } from '../ir/code-ranges.js';
import type { Graph, Node } from '../ir/graph.js';
import { Links } from '../ir/links.js';
import { byteCount, type Tensor } from '../ir/tensor.js';
import {
  dividesIntoRows,
  heightOf,
  isGlobalAverage,
  rowBytes,
  rowsRead,
  rowsToDo,
} from './rows.js';

const MOST_CODES = 16;
/** Each band takes a row in a table in flash. */
export const MOST_BANDS = 4096;

/** The tensors that are packed wherever they exist whole, each with its lowest code. */
export type Packing = ReadonlyMap<Tensor, number>;

export const NO_PACKING: Packing = new Map();

/** The tensor whose bytes the arena holds for `tensor`. */
export function storedAs(tensor: Tensor, packing: Packing): Tensor {
  if (!packing.has(tensor)) return tensor;
  return { ...tensor, shape: [1, heightOf(tensor), rowBytes(tensor) / 2, 1] };
}

export function storedBytes(tensor: Tensor, packing: Packing): number {
  return byteCount(storedAs(tensor, packing));
}

function runsInBands(node: Node): boolean {
  return (isGlobalAverage(node) || dividesIntoRows(node)) && rowsToDo(node) <= MOST_BANDS;
}

/** A reader that needs half the rows at once would take back all that packing saves. */
function readsFewRows(reader: Node, tensor: Tensor): boolean {
  const middle = Math.floor(rowsToDo(reader) / 2);
  const { first, end } = rowsRead(reader, { first: middle, end: middle + 1 });
  return end - first < heightOf(tensor) / 2;
}

/** All that can be packed. Ports and states cannot. */
export function findPackable(graph: Graph): Packing {
  const links = new Links(graph);
  const ranges = findCodeRanges(graph);
  const packable = new Map<Tensor, number>();
  for (const node of graph.nodes) {
    const { output } = node;
    const range = ranges.get(output);
    if (output.type !== 'int8' || !range || range.highest - range.lowest >= MOST_CODES) continue;
    if (links.isOutput(output) || isGlobalAverage(node) || !runsInBands(node)) continue;
    const suits = (reader: Node): boolean => runsInBands(reader) && readsFewRows(reader, output);
    if (rowBytes(output) % 2 === 0 && links.readersOf(output).every(suits))
      packable.set(output, range.lowest);
  }
  return packable;
}
