// A model before quantization. It shares its tensors, windows and movement with the integer graph.
import type { PoolNode, ResizeBilinearNode } from '../../codegen/ir/graph.js';
import type { NodeBase } from '../../codegen/ir/nodes/base.js';
import type { MovementNode, SelectNode } from '../../codegen/ir/nodes/movement.js';
import type { Range, Tensor } from '../../codegen/ir/tensor.js';
import type { Window } from '../../codegen/ir/window.js';
import { sum } from '../../codegen/numbers.js';

export const UNBOUNDED: Range = { lowest: -Infinity, highest: Infinity };

interface FloatFilter extends NodeBase {
  /** [output channel][depth], with rows laid out as in the integer graph. */
  readonly weights: Float32Array;
  readonly bias: Float32Array;
  /** The result is clamped to it, which is how a ReLU is fused. */
  readonly range: Range;
}

export interface FloatConvNode extends FloatFilter {
  readonly op: 'conv';
  readonly window: Window;
  readonly groups: number;
}

export interface FloatDepthwiseNode extends FloatFilter {
  readonly op: 'depthwise';
  readonly window: Window;
}

/** The input is read as rows of the weight rows' length. */
export interface FloatDenseNode extends FloatFilter {
  readonly op: 'dense';
}

export type FloatFilterNode = FloatConvNode | FloatDepthwiseNode | FloatDenseNode;

export type FloatBinaryKind = 'add' | 'subtract' | 'multiply' | 'maximum' | 'minimum' | 'prelu';

/** The inputs may broadcast, and either may be a constant. */
export interface FloatBinaryNode extends NodeBase {
  readonly op: 'binary';
  readonly kind: FloatBinaryKind;
  readonly range: Range;
}

export type UnaryKind =
  | 'identity'
  | 'leaky_relu'
  | 'elu'
  | 'logistic'
  | 'tanh'
  | 'hard_swish'
  | 'silu'
  | 'gelu'
  | 'approximate_gelu'
  | 'softplus'
  | 'exp'
  | 'log'
  | 'sqrt'
  | 'inverse_root'
  | 'reciprocal'
  | 'square'
  | 'abs'
  | 'sin'
  | 'cos';

/** The level of a value is the one after as many thresholds as it reaches. They ascend. */
export interface Staircase {
  readonly thresholds: readonly number[];
  readonly levels: readonly number[];
}

/** A function of one value, then a clamp. A ReLU that could not be fused is an `identity`. */
export interface UnaryNode extends NodeBase {
  readonly op: 'unary';
  readonly kind: UnaryKind;
  /** What `leaky_relu` and `elu` multiply their negative side by. */
  readonly slope?: number;
  /** Takes the function's place. Only a trained quantizer sets it. */
  readonly staircase?: Staircase;
  readonly range: Range;
}

/** The output may keep the axes, with size 1, or drop them. */
export interface ReduceNode extends NodeBase {
  readonly op: 'reduce';
  readonly kind: 'mean' | 'sum' | 'max' | 'min';
  readonly axes: readonly number[];
}

/** Along the last axis. */
export interface NormalizeNode extends NodeBase {
  readonly op: 'softmax' | 'log_softmax' | 'l2_normalize';
}

/** […][rows][depth] by […][columns][depth], both computed. The leading axes broadcast. */
export interface FloatMatmulNode extends NodeBase {
  readonly op: 'matmul';
}

/** A gather's indices are an int32 constant, and a pad's fill is a real value. */
export type FloatMovementNode = Exclude<MovementNode, SelectNode>;

export type FloatNode =
  | FloatFilterNode
  | FloatBinaryNode
  | UnaryNode
  | ReduceNode
  | NormalizeNode
  | FloatMatmulNode
  | PoolNode
  | ResizeBilinearNode
  | FloatMovementNode;

export type FloatOp = FloatNode['op'];
export type FloatNodeOf<O extends FloatOp> = FloatNode & { readonly op: O };

export interface FloatPort {
  readonly name: string;
  /** In the model file's own order of axes. */
  readonly tensor: Tensor;
}

/**
 * Shapes are those of one sample, and images inside it are channels-last. Tensors are float32, and
 * their ids are unique. There is no state: a recurrent layer is unrolled, from zero.
 */
export interface FloatGraph {
  /** In an order that computes every tensor before its readers. */
  readonly nodes: readonly FloatNode[];
  readonly inputs: readonly FloatPort[];
  readonly outputs: readonly FloatPort[];
}

export function isFloatFilter(node: FloatNode): node is FloatFilterNode {
  return node.op === 'conv' || node.op === 'depthwise' || node.op === 'dense';
}

export function isMovement(node: FloatNode): node is FloatMovementNode {
  return ['pad', 'reshape', 'strided', 'concat', 'gather'].includes(node.op);
}

/** The length of a row of weights. */
export function depthOf(node: FloatFilterNode): number {
  return node.weights.length / node.bias.length;
}

export function rowsOf(node: FloatFilterNode): Float32Array[] {
  const depth = depthOf(node);
  return Array.from(node.bias, (_, row) => node.weights.subarray(row * depth, (row + 1) * depth));
}

export function weightCountOf({ nodes }: FloatGraph): number {
  return sum(nodes.filter(isFloatFilter).map(({ weights }) => weights.length));
}
