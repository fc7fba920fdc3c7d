import type { Graph, Node } from './ir/graph.js';
import type { Tensor } from './ir/tensor.js';

export const INSTRUCTION_SETS = ['portable', 'armv6m', 'dsp', 'helium', 'vector'] as const;
export type InstructionSet = (typeof INSTRUCTION_SETS)[number];

export const GOALS = ['speed', 'size', 'ram'] as const;
export type Goal = (typeof GOALS)[number];

export interface TextMeaning {
  readonly startToken?: number;
  readonly endToken?: number;
  /** The bytes that each token prints. */
  readonly pieces?: readonly Uint8Array[];
}

/** What the header tells the firmware's author, beyond the ports. */
export interface Meaning {
  readonly preprocessing?: { readonly mean: readonly number[]; readonly std: readonly number[] };
  readonly classNames?: readonly string[];
  readonly text?: TextMeaning;
}

export interface GenerateOptions extends Meaning {
  /** A C identifier. Every symbol starts with it. */
  readonly name: string;
  readonly instructionSet: InstructionSet;
  readonly goal: Goal;
  readonly keepInputs: boolean;
  /** The planner trades speed for RAM until the arena is this small, or as near as it can get. */
  readonly arenaLimit?: number;
}

/** A layer that costs something at run time. Views, such as reshapes, are not listed. */
export interface LayerReport {
  readonly node: Node;
  readonly kernel: string;
  /** How many nodes like this one the layer runs, such as one for each time step. */
  readonly repeats: number;
  /** Weights and tables. An array that layers share counts for the first. */
  readonly constantBytes: number;
  /** The part of the arena that is in use while the layer runs. */
  readonly liveBytes: number;
}

/** One function call that NAME_run makes. */
export interface CallReport {
  /** The position in `Generated.layers` of the layer that the call works for. */
  readonly layerIndex: number;
  /** What NAME_LAYER_HOOK is shown after the call, if it is called: part or all of a tensor. */
  readonly shown?: { readonly tensor: Tensor; readonly start: number; readonly bytes: number };
}

export interface Generated {
  readonly name: string;
  /** The text of NAME.c and of NAME.h. */
  readonly source: string;
  readonly header: string;
  /** NAME.weights.bin, in pieces, for a model that has one. */
  readonly weights?: readonly Uint8Array[];
  /** The graph after the passes. It has the model's ports; its inner tensors may differ. */
  readonly graph: Graph;
  /** sizeof(NAME_arena). */
  readonly arenaBytes: number;
  readonly layers: readonly LayerReport[];
  /** In the order of execution. */
  readonly calls: readonly CallReport[];
}
