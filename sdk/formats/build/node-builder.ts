import { checkBounds } from '../../../codegen/ir/bounds.js';
import { isElementwiseNode, type Node } from '../../../codegen/ir/graph.js';
import { checkShapes, inferShape } from '../../../codegen/ir/shapes.js';
import {
  allocate,
  byteCount,
  type ElementType,
  elementBytes,
  elementCount,
  type Quantization,
  type Shape,
  sameShape,
  type Tensor,
  type TensorData,
  TYPE_RANGES,
} from '../../../codegen/ir/tensor.js';
import { clamp } from '../../../codegen/numbers.js';
import { evaluateNode } from '../../reference/executor.js';
import { GraphSize } from '../graph-size.js';
import { checkLimit } from '../limits.js';

export type Format = Pick<Tensor, 'type' | 'quantization'>;

type WithoutLayer<N> = N extends Node ? Omit<N, 'layer'> : never;
export type NewNode = WithoutLayer<Node>;

/** For integers that stand for themselves, such as shapes, indices and truth values. */
export const UNSCALED: Quantization = { scale: 1, zeroPoint: 0 };

/** Operators whose work is bounded by the sizes of their tensors, and so is safe to do at once. */
export function isQuick(node: Node): boolean {
  return !('window' in node || 'weights' in node || node.op === 'matmul');
}

/** An elementwise operator of one 8-bit input, and any single numbers, has only 256 results. */
function asLookup(node: Node): Node | undefined {
  if (!isElementwiseNode(node) || node.op === 'lookup') return undefined;
  const [input, ...others] = new Set(node.inputs.filter((tensor) => !tensor.constant));
  const restAreNumbers = node.inputs.every(
    (tensor) => !tensor.constant || elementCount(tensor) === 1,
  );
  if (others.length > 0 || !restAreNumbers || elementBytes(input.type) > 1) return undefined;
  checkBounds(node);
  const codes = allocate(input.type, 256).map((_, index) => TYPE_RANGES[input.type].lowest + index);
  const flat = (tensor: Tensor): Tensor => ({ ...tensor, shape: [tensor.constant ? 1 : 256] });
  const table = evaluateNode(
    { ...node, inputs: node.inputs.map(flat), output: flat(node.output) },
    node.inputs.map(({ constant }) => constant ?? codes),
  );
  return { op: 'lookup', layer: node.layer, inputs: [input], output: node.output, table };
}

/** Collects the nodes of a graph for any importer, and works out what needs no input. */
export class NodeBuilder {
  readonly nodes: Node[] = [];
  /** The number that new nodes get. */
  layer = 0;
  private nextId: number;
  private constantBytes = 0;
  private foldedElements = 0;
  private readonly size = new GraphSize();
  private readonly temporaries = new WeakSet<Tensor>();
  private readonly open = new WeakSet<Tensor>();

  /** Ids below `firstId` are left for the file's own tensors. */
  constructor(firstId: number) {
    this.nextId = firstId;
  }

  newId(): number {
    return this.nextId++;
  }

  temporary({ type, quantization }: Format, shape: Shape): Tensor {
    checkLimit('axes in a tensor', shape.length);
    checkLimit('elements in a tensor', elementCount({ shape }));
    const tensor = { id: this.newId(), name: '', type, shape, quantization };
    this.temporaries.add(tensor);
    return tensor;
  }

  constant(format: Format, shape: Shape, fill: (data: TensorData) => void): Tensor {
    const tensor = this.temporary(format, shape);
    this.countConstant(tensor);
    const constant = allocate(tensor.type, elementCount(tensor));
    fill(constant);
    return { ...tensor, constant };
  }

  integers(
    values: readonly number[],
    shape: Shape = [values.length],
    type: ElementType = 'int32',
  ): Tensor {
    return this.constant({ type, quantization: UNSCALED }, shape, (data) => data.set(values));
  }

  /** Gives the node's output, which is a constant if all its inputs are. */
  add(newNode: NewNode): Tensor {
    let node: Node = { ...newNode, layer: this.layer };
    if (this.open.has(node.output)) {
      const { shape } = this.temporary(node.output, inferShape(node));
      node = { ...node, output: { ...node.output, shape } };
    }
    if (elementCount(node.output) === 0)
      return { ...node.output, constant: allocate(node.output.type, 0) };
    checkShapes(node);
    const constants = node.inputs.flatMap(({ constant }) => (constant ? [constant] : []));
    if (constants.length === node.inputs.length && isQuick(node)) {
      if (node.op === 'reshape') return { ...node.output, constant: constants[0] };
      checkBounds(node);
      this.countConstant(node.output);
      for (const input of node.inputs) this.countFolded(input);
      return { ...node.output, constant: evaluateNode(node, constants) };
    }
    checkLimit('operators in a model', this.nodes.length + 1);
    this.size.count(node);
    this.nodes.push(asLookup(node) ?? node);
    return node.output;
  }

  /** Applies `convert` to each code of an 8-bit tensor. */
  lookup(input: Tensor, output: Tensor, convert: (code: number) => number): Tensor {
    const { lowest, highest } = TYPE_RANGES[output.type];
    const table = allocate(output.type, 256).map((_, index) =>
      clamp(convert(TYPE_RANGES[input.type].lowest + index), lowest, highest),
    );
    return this.add({ op: 'lookup', inputs: [input], output, table });
  }

  /** The same bytes as `tensor`, known as `identity`. */
  rename(tensor: Tensor, identity: Tensor): Tensor {
    const last = this.nodes.at(-1);
    if (
      last?.output === tensor &&
      this.temporaries.has(tensor) &&
      sameShape(tensor.shape, identity.shape)
    ) {
      this.nodes[this.nodes.length - 1] = { ...last, output: identity };
      return identity;
    }
    return this.add({ op: 'reshape', inputs: [tensor], output: identity });
  }

  /** Says that the shape of `output` is only a guess. `add` then gives a tensor of the true one. */
  leaveOpen(output: Tensor): Tensor {
    this.open.add(output);
    return output;
  }

  /** Promises that `tensor` will be read again, so that `rename` must leave it in place. */
  keep(tensor: Tensor): Tensor {
    this.temporaries.delete(tensor);
    return tensor;
  }

  /** A fold can read much and give little, and a loop can repeat it. */
  private countFolded(input: Tensor): void {
    this.foldedElements += elementCount(input);
    checkLimit('elements of constants read while folding', this.foldedElements);
  }

  private countConstant(tensor: Tensor): void {
    this.constantBytes += byteCount(tensor);
    checkLimit('bytes of constants worked out from a model', this.constantBytes);
  }
}
