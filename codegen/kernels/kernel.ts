import type { Goal } from '../generated.js';
import type { Node, NodeOf, Op } from '../ir/graph.js';
import type { TensorData } from '../ir/tensor.js';

/** A typed array becomes a pointer to a constant array; a plain list fills an array member. */
export type FieldValue = number | TensorData | readonly number[] | Fields;

/** The members of a C struct, by their C names. */
export interface Fields {
  readonly [member: string]: FieldValue;
}

export type Template = Readonly<Record<string, number | string>>;

/**
 * How to run one node: `entry(&parameters, inputs…, output[, scratch])`.
 *
 * Scratch and constant arrays are aligned to 4 bytes. An input or output can be some rows of a
 * larger tensor, so it is only as aligned as the bytes of its last axis are, up to 4.
 */
export interface KernelCall {
  /** Its file within runtime-c/. */
  readonly source: string;
  /** The C function. Its parameters have the struct type `<entry>_layer`. */
  readonly entry: string;
  /** The `EQT_` macros of a template, which is emitted once for each distinct set of them. */
  readonly template?: Template;
  readonly parameters: Fields;
  readonly scratchBytes?: number;
  /** How far past the end of an input it may read. What lies there must not affect the result. */
  readonly overreadBytes?: number;
  /**
   * The output may overlap an input of the node if it starts at least this many bytes before it.
   * Without a lead, they are kept apart.
   */
  readonly lead?: number;
  /** Roughly, the cycles that each call spends on its weights, however few pixels it has. */
  readonly setUpCycles?: number;
  /** The weights have an array to themselves, whatever the bias and scales, so layers can share it. */
  readonly keepsWeightsApart?: boolean;
}

export interface KernelContext {
  readonly goal: Goal;
}

export interface Kernel {
  readonly name: string;
  /**
   * Packs the node's constants, or gives undefined for a node that it does not handle. A node with
   * a window has a batch of one.
   */
  prepare(node: Node, context: KernelContext): KernelCall | undefined;
}

type Prepare<O extends Op> = (node: NodeOf<O>, context: KernelContext) => KernelCall | undefined;

export function defineKernelForAnyType<O extends Op>(
  name: string,
  op: O,
  prepare: Prepare<O>,
): Kernel {
  const hasOp = (node: Node): node is NodeOf<O> => node.op === op;
  return { name, prepare: (node, context) => (hasOp(node) ? prepare(node, context) : undefined) };
}

/** A kernel that is offered only nodes whose inputs and output are all int8. */
export function defineKernel<O extends Op>(name: string, op: O, prepare: Prepare<O>): Kernel {
  return defineKernelForAnyType(name, op, (node, context) => {
    const isInt8 = [...node.inputs, node.output].every(({ type }) => type === 'int8');
    return isInt8 ? prepare(node, context) : undefined;
  });
}

/** The same kernel where it saves flash, but is much slower than those that come after it. */
export function onlyForSize({ name, prepare }: Kernel): Kernel {
  return {
    name,
    prepare: (node, context) => (context.goal === 'size' ? prepare(node, context) : undefined),
  };
}
