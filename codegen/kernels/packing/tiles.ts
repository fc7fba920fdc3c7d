// Turns a tuned convolution into one that reads runtime-c/portable/packed_tiles.h.
import type { Goal } from '../../generated.js';
import type { ConvNode } from '../../ir/graph.js';
import { byteCount } from '../../ir/tensor.js';
import { clamp, indices, roundUp } from '../../numbers.js';
import {
  defineKernel,
  type Fields,
  type Kernel,
  type KernelCall,
  type KernelContext,
} from '../kernel.js';
import type { Unit } from './code-stream.js';
import { packRows } from './rows.js';

/** The bytes of filters to expand at once. Each further batch gathers the input again. */
const BATCH_BYTES = { speed: 5376, size: 5376, ram: 1024 };

/** For each weight, on a Cortex-M4. */
const CYCLES_TO_EXPAND = 4;

/** The filters of a few channels, as a kernel stores them: `head`, the weights, then `tail`. */
export interface Tile {
  readonly head: readonly number[];
  readonly rows: readonly Int8Array[];
  readonly tail: readonly number[];
}

export interface Tiling {
  /** Those of the convolution's first group, then its second's. */
  readonly tiles: readonly Tile[];
  /** Where each byte of a row's whole units comes from. A place outside the row weighs zero. */
  readonly places: readonly number[];
  /** What is left of those in a tile. */
  readonly weightWords: number;
}

export interface TiledCall extends KernelCall {
  readonly tiling: Tiling;
}

export interface PackedConv {
  readonly name: string;
  readonly source: string;
  readonly entry: string;
  readonly unit: Unit;
  /** The kernel that runs each batch. */
  prepare(node: ConvNode, context: KernelContext): TiledCall | undefined;
  /** Its parameters with no array of filters. */
  withoutFilters(parameters: Fields): Fields;
  /** How far past a batch it reads. */
  readonly lookaheadBytes?: number;
}

function chooseBatchTiles(
  node: ConvNode,
  { lead, tiling }: TiledCall,
  tileBytes: number,
  goal: Goal,
): number {
  const tiles = tiling.tiles.length / node.groups;
  // Batches each need the whole input, so only a single one lets the output overlap it.
  const overlap = Math.min(byteCount(node.output) - (lead ?? Infinity), byteCount(node.inputs[0]));
  // Groups make the order of the codes depend on the batches, and all bands must share one array.
  const allowance = node.groups === 1 ? Math.max(overlap, 0) : 0;
  if (tiling.tiles.length * tileBytes <= BATCH_BYTES[goal] + allowance) return tiles;
  const most = clamp(Math.floor(BATCH_BYTES[goal] / (node.groups * tileBytes)), 1, tiles);
  return Math.ceil(tiles / Math.ceil(tiles / most));
}

function inBatches(tiles: readonly Tile[], groups: number, batchTiles: number): Tile[] {
  const count = tiles.length / groups;
  const ofGroups = indices(groups).map((group) => tiles.slice(group * count, (group + 1) * count));
  return indices(Math.ceil(count / batchTiles)).flatMap((batch) =>
    ofGroups.flatMap((own) => own.slice(batch * batchTiles, (batch + 1) * batchTiles)),
  );
}

export function definePackedConv(kernel: PackedConv): Kernel {
  const { lanes } = kernel.unit;
  return defineKernel(kernel.name, 'conv', (node, context) => {
    const plain = node.weightBits === undefined ? undefined : kernel.prepare(node, context);
    if (!plain) return undefined;
    const { tiles, places, weightWords } = plain.tiling;
    const [{ head, rows, tail }] = tiles;
    const tileBytes = 4 * (head.length + weightWords + tail.length);
    const batchTiles = chooseBatchTiles(node, plain, tileBytes, context.goal);
    const ordered = inBatches(tiles, node.groups, batchTiles);
    const allRows = ordered.flatMap((tile) => tile.rows);
    const packed = packRows(allRows, node.weightBits, places, kernel.unit);
    if (!packed) return undefined;

    const holes = indices(places.length)
      .filter((index) => rows[0][places[index]] === undefined)
      .map((index) => (index - (index % lanes)) * rows.length + (index % lanes));
    const start = roundUp(plain.scratchBytes ?? 0, 4);
    return {
      source: kernel.source,
      entry: kernel.entry,
      template: plain.template,
      parameters: {
        plain: kernel.withoutFilters(plain.parameters),
        packed: {
          rows: packed,
          words: Int32Array.from(ordered.flatMap((tile) => [...tile.head, ...tile.tail])),
          holes: holes.length > 0 ? Int32Array.from(holes) : 0,
          hole_count: holes.length,
          units: places.length / lanes,
          head_words: head.length,
          weight_words: weightWords,
          tail_words: tail.length,
          groups: node.groups,
          tiles: tiles.length / node.groups,
          batch_tiles: batchTiles,
          start,
        },
      },
      scratchBytes: start + node.groups * batchTiles * tileBytes + (kernel.lookaheadBytes ?? 0),
      setUpCycles: allRows.length * places.length * CYCLES_TO_EXPAND,
      overreadBytes: plain.overreadBytes,
      lead: batchTiles * node.groups === tiles.length ? plain.lead : undefined,
    };
  });
}

/** `fields` with a null pointer for the array that is the member `inner` of the member `outer`. */
export function withoutArray(fields: Fields, outer: string, inner: string): Fields {
  return { ...fields, [outer]: { ...(fields[outer] as Fields), [inner]: 0 } };
}
