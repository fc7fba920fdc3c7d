import type { ElementwiseNode } from './nodes/elementwise.js';
import type {
  ConvNode,
  DepthwiseNode,
  FilterNode,
  MatmulNode,
  WideConvNode,
} from './nodes/filters.js';
import type { PoolNode, ResizeBilinearNode } from './nodes/images.js';
import type { MovementNode } from './nodes/movement.js';
import type { ReductionNode } from './nodes/reductions.js';
import type { TokenNode } from './nodes/tokens.js';
import type { Rescale } from './rescale.js';
import type { ElementType, Tensor, TensorData } from './tensor.js';

export type * from './nodes/elementwise.js';
export type * from './nodes/filters.js';
export type * from './nodes/images.js';
export type * from './nodes/movement.js';
export type * from './nodes/reductions.js';

export type WindowNode = ConvNode | DepthwiseNode | WideConvNode | PoolNode;

export type Node =
  | FilterNode
  | WideConvNode
  | MatmulNode
  | PoolNode
  | ResizeBilinearNode
  | ElementwiseNode
  | ReductionNode
  | MovementNode
  | TokenNode;

export type Op = Node['op'];
export type NodeOf<O extends Op> = Node & { readonly op: O };

export type DeclaredType = ElementType | 'bool' | 'int64';

/** One of the model's inputs or outputs. */
export interface Port {
  readonly name: string;
  readonly tensor: Tensor;
  /** The model file's type. The tensor has codes for float32, uint8 for bool and int32 for int64. */
  readonly declaredType: DeclaredType;
}

/** A value that one run leaves for the next. */
export interface State {
  /** The layer that writes it. */
  readonly layer: number;
  /** Its value as a run starts. Like an input, no node computes it. */
  readonly tensor: Tensor;
  /** Its value as the run ends. */
  readonly next: Tensor;
  readonly initial: TensorData;
}

export interface Graph {
  /** In an order that computes every tensor before its readers. */
  readonly nodes: readonly Node[];
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
  readonly states: readonly State[];
}

export function isFilterNode(node: Node): node is FilterNode {
  return node.op === 'conv' || node.op === 'depthwise' || node.op === 'dense';
}

export function sharesWeights(node: Node): boolean {
  return node.op === 'dense' && node.sharesWeights === true;
}

export function isWindowNode(node: Node): node is WindowNode {
  return 'window' in node;
}

export function isElementwiseNode(node: Node): node is ElementwiseNode {
  return ['add', 'binary', 'rescale', 'inverse_root', 'sigmoid', 'lookup'].includes(node.op);
}

/** The tensors that exist before the first node. */
export function sourcesOf(graph: Graph): Tensor[] {
  return [...graph.inputs, ...graph.states].map(({ tensor }) => tensor);
}

/** The tensors that are needed after the last. */
export function resultsOf(graph: Graph): Tensor[] {
  return [...graph.outputs.map(({ tensor }) => tensor), ...graph.states.map(({ next }) => next)];
}

/** The rescales that may round once. They all do, or none does. */
export function rescalesOf(node: Node): readonly Rescale[] {
  const last = 'requantize' in node ? node.requantize.rescales : [];
  if (node.op === 'add') return [...node.inputRescales, ...last];
  if (node.op !== 'binary') return last;
  return [...node.terms.flatMap(({ rescale }) => rescale ?? []), ...last];
}
