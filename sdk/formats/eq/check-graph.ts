import { within } from '../../../codegen/errors.js';
import {
  type DeclaredType,
  type Graph,
  type Node,
  type Port,
  resultsOf,
  type State,
  sourcesOf,
} from '../../../codegen/ir/graph.js';
import { describeLayer } from '../../../codegen/ir/print.js';
import { checkShapes } from '../../../codegen/ir/shapes.js';
import {
  type ElementType,
  elementCount,
  INTEGER_TYPES,
  isDataOfType,
  type Tensor,
  type TensorData,
} from '../../../codegen/ir/tensor.js';
import { validateGraph } from '../../../codegen/ir/validate.js';
import { sum } from '../../../codegen/numbers.js';
import { isQuick } from '../build/node-builder.js';
import { checkPortSizes, GraphSize } from '../graph-size.js';
import { checkLimit } from '../limits.js';
import { expect } from './errors.js';
import { checkRules, isCodeOf } from './node-rules.js';
import { checkSignature } from './signatures.js';

const CODES_OF_DECLARED: Partial<Record<DeclaredType, readonly ElementType[]>> = {
  float32: INTEGER_TYPES,
  bool: ['uint8'],
  int64: ['int32'],
};

function holds(data: TensorData, tensor: Tensor): boolean {
  return isDataOfType(data, tensor.type) && data.length === elementCount(tensor);
}

function checkTensor(tensor: Tensor): void {
  const { id, type, quantization, constant } = tensor;
  checkLimit('elements in a tensor', elementCount(tensor));
  expect(elementCount(tensor) > 0, `tensor ${id} is empty`);
  expect(INTEGER_TYPES.includes(type), `tensor ${id} is ${type}`);
  expect(
    quantization.scale > 0 && isCodeOf(tensor, quantization.zeroPoint),
    `tensor ${id} has the scale ${quantization.scale} and the zero point ${quantization.zeroPoint}`,
  );
  expect(!constant || holds(constant, tensor), `the values of tensor ${id} do not fit it`);
}

function checkPort({ tensor, declaredType }: Port): void {
  const types: readonly DeclaredType[] = CODES_OF_DECLARED[declaredType] ?? [declaredType];
  expect(types.includes(tensor.type), `tensor ${tensor.id} cannot stand for ${declaredType}`);
  expect(!tensor.constant, `the constant tensor ${tensor.id} is an input or output`);
}

function checkState({ tensor, next, initial }: State): void {
  const keepsForm = tensor.type === next.type && elementCount(tensor) === elementCount(next);
  expect(keepsForm && holds(initial, tensor), `the state ${tensor.id} changes its type or size`);
}

/** Each tensor is made once, before it is read. */
function checkOrder(graph: Graph): void {
  const made = new Map<number, Tensor>();
  const make = (tensor: Tensor): void => {
    checkTensor(tensor);
    expect(!tensor.constant && !made.has(tensor.id), `tensor ${tensor.id} is made twice`);
    made.set(tensor.id, tensor);
  };
  const read = (tensor: Tensor): void => {
    if (tensor.constant) checkTensor(tensor);
    else expect(made.get(tensor.id) === tensor, `tensor ${tensor.id} is read before it is made`);
  };
  sourcesOf(graph).forEach(make);
  for (const node of graph.nodes) {
    node.inputs.forEach(read);
    make(node.output);
  }
  resultsOf(graph).forEach(read);
}

function checkNode(node: Node, size: GraphSize): void {
  checkSignature(node);
  const isFoldable = isQuick(node) && node.inputs.every(({ constant }) => constant);
  expect(!isFoldable, 'it reads only constants');
  checkRules(node.op, node);
  checkShapes(node);
  size.count(node);
}

/** Holds a graph from a file to all that an importer would have made sure of. */
export function checkGraph(graph: Graph): void {
  checkLimit('operators in a model', graph.nodes.length);
  checkLimit('operands in a model', sum(graph.nodes.map(({ inputs }) => inputs.length + 1)));
  checkOrder(graph);
  checkPortSizes(graph);
  [...graph.inputs, ...graph.outputs].forEach(checkPort);
  graph.states.forEach(checkState);
  const size = new GraphSize();
  for (const node of graph.nodes) within(describeLayer(node), () => checkNode(node, size));
  validateGraph(graph);
}
