// The operators of a transformer. Their tensors are int16 [rows][width], a row for each token. The
// first input is a cursor, which says how many rows are in use. docs/arithmetic.md has the formulas.
import type { Range } from '../tensor.js';
import type { NodeBase } from './base.js';

/** A position stops counting here. */
export const LAST_POSITION = 2 ** 30;
/** What a table's entries, and so sines and gates, count in. */
export const TABLE_ONE = 2 ** 14;
/** A table has this many points, and lines between them. */
export const TABLE_POINTS = 257;
/** A score counts in this many parts of an octave. */
export const OCTAVE = 256;
export const LARGEST_QUERY = 2047;
export const MOST_NORM_SHIFT = 7;
/** A token's own step is a whole number up to this. */
export const LARGEST_TOKEN_STEP = 2 ** 14 - 1;

/** For each channel: round((value − centre) × gain / 2^17), kept within the range. */
export interface Narrowing extends Range {
  readonly centres: Int16Array;
  readonly gains: Int32Array;
}

/** Along a row, each `size` codes stand for step × code + offset. The arrays are [row][group]. */
export interface Groups {
  readonly size: number;
  readonly steps: Uint8Array;
  readonly offsets: Int16Array;
}

/** Signed codes of `bits` bits. Without groups they are the weights themselves. */
export interface CodeMatrix {
  readonly bits: number;
  readonly codes: readonly Int8Array[];
  readonly groups?: Groups;
}

/**
 * Gives a cursor: int32 [position of the first row, number of rows].
 * `count` reads a length. `next` reads the cursor before it, and starts again if a second has rows.
 * `held` gives its second input if that has rows, and otherwise its first.
 */
export interface CursorNode extends NodeBase {
  readonly op: 'cursor';
  readonly kind: 'count' | 'next' | 'held';
  /** What `count` keeps its length within. */
  readonly counts: Range;
}

/** Looks up each token, or without a second input each position. An index stops at the nearest end. */
export interface EmbedNode extends NodeBase {
  readonly op: 'embed';
  readonly matrix: CodeMatrix;
  readonly multipliers: Int32Array;
}

/** `centre` only takes the mean away, `rms` only divides, and `layer` does both. */
export interface NormNode extends NodeBase {
  readonly op: 'norm';
  readonly kind: 'layer' | 'rms' | 'centre';
  /** Bring the channels to one scale, leftwards. */
  readonly shifts: Uint8Array;
  /** Added to the sum of squares. */
  readonly epsilon: number;
  readonly gains: Int32Array;
  readonly bias: Int32Array;
}

/** Narrows each token to 8 bits or fewer, and multiplies it by a matrix. */
export interface ProjectNode extends NodeBase {
  readonly op: 'project';
  readonly narrowing: Narrowing;
  /** Each token is divided by a step of its own, so that it just fills the narrowing's range. */
  readonly perToken: boolean;
  readonly matrix: CodeMatrix;
  /** How far a sum goes left before its multiplier. */
  readonly boost: number;
  readonly multipliers: Int32Array;
  readonly bias: Int32Array;
}

/** Turns each neighbouring pair of a head by position × frequency, in 2^32 parts of a turn. */
export interface RotateNode extends NodeBase {
  readonly op: 'rotate';
  readonly frequencies: Int32Array;
  readonly sines: Int16Array;
}

/**
 * Narrows tokens into slot position mod `context` of a cache, which is int8 [context][width] or its
 * transpose. A third input is the cache so far, which is state and changes in place. Codes of 4 bits
 * or fewer share a byte with their neighbour along the last axis.
 */
export interface StoreNode extends NodeBase {
  readonly op: 'store';
  readonly narrowing: Narrowing;
  readonly context: number;
  readonly isTransposed: boolean;
  readonly isPacked: boolean;
}

/**
 * Its inputs are the queries' cursor, the cache's cursor, the queries, the keys and the transposed
 * values. A query sees every slot that is filled. It gives weighted means of the values' codes, × 256.
 */
export interface AttendNode extends NodeBase {
  readonly op: 'attend';
  readonly headSize: number;
  readonly isPacked: boolean;
  readonly narrowing: Narrowing;
  /** For each head, from a sum of products, after `scoreBoost`, to a score. */
  readonly multipliers: Int32Array;
  /** [head][key's position less the query's], for as many each way. Farther ones take the ends. */
  readonly biases?: Int16Array;
  /** Over one octave down from the largest. The last `dropBits` of a weight are rounded away. */
  readonly exponentials: Int16Array;
  readonly dropBits: number;
  /** The weights are rounded again, as shares of this. */
  readonly shareLevels?: number;
}

/** `gate` multiplies a value by its entry in the table, and `curve` gives the entry. */
export interface ActivateNode extends NodeBase {
  readonly op: 'activate';
  readonly kind: 'relu' | 'gate' | 'curve';
  readonly curve?: { readonly gain: number; readonly table: Int16Array };
  /** With these there is a third input, which multiplies the result before it goes right by them. */
  readonly shifts?: Uint8Array;
}

/** Adds two tensors, after each channel of each has gone right by its shift. */
export interface SumNode extends NodeBase {
  readonly op: 'sum';
  readonly shifts: readonly [Uint8Array, Uint8Array];
}

/** Narrows to a few levels, and spreads those over 16 bits again. */
export interface CoarsenNode extends NodeBase {
  readonly op: 'coarsen';
  readonly narrowing: Narrowing;
  readonly gains: Int32Array;
  readonly bias: Int32Array;
}

export type TokenNode =
  | CursorNode
  | EmbedNode
  | NormNode
  | ProjectNode
  | RotateNode
  | StoreNode
  | AttendNode
  | ActivateNode
  | SumNode
  | CoarsenNode;

const TOKEN_OPS: readonly string[] = [
  ...['cursor', 'embed', 'norm', 'project', 'rotate'],
  ...['store', 'attend', 'activate', 'sum', 'coarsen'],
];

export function isTokenNode(node: { readonly op: string }): node is TokenNode {
  return TOKEN_OPS.includes(node.op);
}

/** The number of slots, of key heads, and of query heads for each of those. */
export function attentionSizes(
  node: AttendNode,
): Record<'context' | 'keyHeads' | 'sharing', number> {
  const [, , queries, keys, values] = node.inputs;
  const keyWidth = values.shape[0];
  return {
    context: keys.shape[0],
    keyHeads: keyWidth / node.headSize,
    sharing: queries.shape[1] / keyWidth,
  };
}

/** How far a query's sum of products with a key can go left, and stay within 2^29. */
export function scoreBoost({
  headSize,
  isPacked,
}: Pick<AttendNode, 'headSize' | 'isPacked'>): number {
  return (isPacked ? 15 : 11) - Math.ceil(Math.log2(headSize));
}
