import type { Requantize, Rescale } from './rescale.js';
import type { ElementType, Range, Tensor, TensorData } from './tensor.js';
import type { Window } from './window.js';

interface NodeBase {
  /** The operator's position in the model file. Messages and hooks name layers by it. */
  readonly layer: number;
  readonly inputs: readonly Tensor[];
  readonly output: Tensor;
}

/** accumulator[c] = bias[c] + Σ weights[c][k] × (input[k] − input zero point). */
export interface Filter {
  /** Plain integer values, a row for each output channel. Packing them is the kernels' business. */
  readonly weights: readonly Int8Array[];
  readonly bias: Int32Array;
  readonly requantize: Requantize;
}

/** A weight row is [window y, window x, input channel within the group]. */
export interface ConvNode extends NodeBase, Filter {
  readonly op: 'conv';
  readonly window: Window;
  readonly groups: number;
}

/** A weight row is [window y, window x]. Output channel c reads input channel ⌊c / multiplier⌋. */
export interface DepthwiseNode extends NodeBase, Filter {
  readonly op: 'depthwise';
  readonly window: Window;
}

/** The input is read as rows of the weight rows' length. */
export interface DenseNode extends NodeBase, Filter {
  readonly op: 'dense';
}

/** Brings both inputs, which may broadcast, to one scale, adds them and rescales the sum. */
export interface AddNode extends NodeBase {
  readonly op: 'add';
  readonly inputShift: number;
  readonly inputRescales: readonly [Rescale, Rescale];
  /** Has a single rescale. */
  readonly requantize: Requantize;
}

export interface PoolNode extends NodeBase {
  readonly op: 'average_pool' | 'max_pool';
  readonly window: Window;
  readonly range: Range;
}

/** The division by the number of elements is part of the single rescale. */
export interface MeanNode extends NodeBase {
  readonly op: 'mean';
  readonly axes: readonly number[];
  readonly requantize: Requantize;
}

export interface PadNode extends NodeBase {
  readonly op: 'pad';
  readonly before: readonly number[];
  readonly after: readonly number[];
  readonly fill: number;
}

export interface ReshapeNode extends NodeBase {
  readonly op: 'reshape';
}

/** Works along the last axis. */
export interface SoftmaxNode extends NodeBase {
  readonly op: 'softmax';
  /** exp(−d) in Q0.31 for each distance d, in codes, below the row's largest input. */
  readonly exponentials: Int32Array;
}

/** Any function of one 8-bit code. Entry 0 is for the input type's lowest code. */
export interface LookupNode extends NodeBase {
  readonly op: 'lookup';
  readonly table: TensorData;
}

export type FilterNode = ConvNode | DepthwiseNode | DenseNode;
export type WindowNode = ConvNode | DepthwiseNode | PoolNode;

export type Node =
  FilterNode | AddNode | PoolNode | MeanNode | PadNode | ReshapeNode | SoftmaxNode | LookupNode;

export type Op = Node['op'];
export type NodeOf<O extends Op> = Node & { readonly op: O };

/** One of the model's inputs or outputs. */
export interface Port {
  readonly name: string;
  readonly tensor: Tensor;
  /** `float32` where the model file converts at its edge; otherwise the tensor's type. */
  readonly declaredType: ElementType;
}

export interface Graph {
  /** In an order that computes every tensor before its readers. */
  readonly nodes: readonly Node[];
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
}

export function isFilterNode(node: Node): node is FilterNode {
  return 'weights' in node;
}

export function isWindowNode(node: Node): node is WindowNode {
  return 'window' in node;
}
