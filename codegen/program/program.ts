import type { CallReport } from '../generated.js';
import type { Node } from '../ir/graph.js';
import type { TensorData } from '../ir/tensor.js';
import type { ChosenKernel } from '../kernels/catalogue.js';

/** Every region starts on a multiple of this. */
export const ALIGNMENT = 4;

/** A stretch of the arena whose place the planner chooses. Regions are told apart by identity. */
export interface Region {
  readonly bytes: number;
}

export interface Slice {
  readonly region: Region;
  readonly start: number;
  readonly bytes: number;
}

export type Operand = Slice | { readonly constant: TensorData };

/** One call of a kernel. */
export interface Step {
  /** The layer that it computes, in whole or in part, or moves data for. */
  readonly node: Node;
  readonly kernel: ChosenKernel;
  readonly inputs: readonly Operand[];
  readonly output: Slice;
  /** It writes only some of `output`, and earlier steps have written others. */
  readonly addsToOutput?: boolean;
  /** It only packs or unpacks codes for the layer. */
  readonly repacks?: boolean;
  readonly scratch?: Slice;
  readonly shown?: CallReport['shown'];
}

/** One statement of the run function: a single call, or a loop over a table of calls. */
export type Stage = readonly Step[];

export interface Program {
  /** Gives the state its first values. */
  readonly initialisation: readonly Stage[];
  readonly stages: readonly Stage[];
  readonly states: readonly Slice[];
  readonly inputs: readonly Slice[];
  readonly outputs: readonly Slice[];
  /** What must still hold its value when the run ends. */
  readonly kept: readonly Slice[];
}

export function isSlice(operand: Operand): operand is Slice {
  return 'region' in operand;
}

export function newSlice(bytes: number): Slice {
  return { region: { bytes }, start: 0, bytes };
}

export function partOf(slice: Slice, start: number, bytes: number): Slice {
  return { region: slice.region, start: slice.start + start, bytes };
}

export function isSamePlace(operand: Operand, slice: Slice): boolean {
  return isSlice(operand) && operand.region === slice.region && operand.start === slice.start;
}
