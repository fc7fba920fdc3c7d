import { invariant } from '../../codegen/errors.js';
import type { Graph, Node, NodeOf, Op } from '../../codegen/ir/graph.js';
import { allocate, elementCount, type Tensor, type TensorData } from '../../codegen/ir/tensor.js';
import { add } from './add.js';
import { binary } from './binary.js';
import { concat } from './concat.js';
import { conv } from './conv.js';
import { cumulativeSum } from './cumulative-sum.js';
import { dense } from './dense.js';
import { depthwise } from './depthwise.js';
import { extreme } from './extreme.js';
import { gather } from './gather.js';
import { inverseRootOfCodes, l2Normalize } from './inverse-root.js';
import { lookup } from './lookup.js';
import { matmul } from './matmul.js';
import { mean } from './mean.js';
import { pad } from './pad.js';
import { averagePool, maxPool } from './pool.js';
import { rescale } from './rescale.js';
import { resizeBilinear } from './resize-bilinear.js';
import { select } from './select.js';
import { sigmoid } from './sigmoid.js';
import { logSoftmax, softmax } from './softmax.js';
import { strided } from './strided.js';
import { attend, store } from './tokens/attend.js';
import { cursor } from './tokens/cursor.js';
import { activate, coarsen, rotate, sumOfRows } from './tokens/elementwise.js';
import { embed } from './tokens/embed.js';
import { norm } from './tokens/norm.js';
import { project } from './tokens/project.js';
import { wideSoftmax } from './wide-softmax.js';

type Compute<N> = (node: N, inputs: readonly TensorData[], output: TensorData) => void;

function ofOneInput<N>(
  compute: (node: N, input: TensorData, output: TensorData) => void,
): Compute<N> {
  return (node, inputs, output) => compute(node, inputs[0], output);
}

const OPERATORS: { readonly [O in Op]: Compute<NodeOf<O>> } = {
  add,
  average_pool: ofOneInput(averagePool),
  binary,
  concat,
  conv: ofOneInput(conv),
  cumulative_sum: ofOneInput(cumulativeSum),
  dense: ofOneInput(dense),
  depthwise: ofOneInput(depthwise),
  extreme: ofOneInput(extreme),
  gather,
  inverse_root: ofOneInput(inverseRootOfCodes),
  l2_normalize: ofOneInput(l2Normalize),
  log_softmax: ofOneInput(logSoftmax),
  lookup: ofOneInput(lookup),
  matmul,
  max_pool: ofOneInput(maxPool),
  mean: ofOneInput(mean),
  pad: ofOneInput(pad),
  rescale: ofOneInput(rescale),
  reshape: (_, [input], output) => output.set(input),
  resize_bilinear: ofOneInput(resizeBilinear),
  select,
  sigmoid: ofOneInput(sigmoid),
  softmax: ofOneInput(softmax),
  strided: ofOneInput(strided),
  wide_conv: ofOneInput(conv),
  wide_softmax: ofOneInput(wideSoftmax),
  ...{ cursor, embed, norm, project, rotate, store, attend, activate, sum: sumOfRows, coarsen },
};

function dispatch<O extends Op>(
  op: O,
  node: NodeOf<O>,
  inputs: readonly TensorData[],
  output: TensorData,
): void {
  const compute: Compute<NodeOf<O>> = OPERATORS[op];
  compute(node, inputs, output);
}

export function evaluateNode(node: Node, inputs: readonly TensorData[]): TensorData {
  const output = allocate(node.output.type, elementCount(node.output));
  dispatch(node.op, node, inputs, output);
  return output;
}

export interface Evaluation {
  readonly outputs: readonly TensorData[];
  /** Every computed tensor, by its id. */
  readonly tensors: ReadonlyMap<number, TensorData>;
  /** What the next sample starts from. */
  readonly state: readonly TensorData[];
}

/** Runs one sample. This is the specification that all generated C is held to. */
export function evaluate(
  graph: Graph,
  inputs: readonly TensorData[],
  state: readonly TensorData[] = graph.states.map(({ initial }) => initial),
): Evaluation {
  const tensors = new Map([
    ...graph.inputs.map(({ tensor }, index) => [tensor.id, inputs[index]] as const),
    ...graph.states.map(({ tensor }, index) => [tensor.id, state[index]] as const),
  ]);
  const dataOf = (tensor: Tensor): TensorData => {
    const data = tensor.constant ?? tensors.get(tensor.id);
    invariant(data, 'a tensor is computed before it is read');
    return data;
  };
  for (const node of graph.nodes)
    tensors.set(node.output.id, evaluateNode(node, node.inputs.map(dataOf)));
  return {
    outputs: graph.outputs.map(({ tensor }) => dataOf(tensor)),
    tensors,
    state: graph.states.map(({ next }) => dataOf(next)),
  };
}

/** Gives a function that runs one sample after another, each from the state that the last left. */
export function sequenceEvaluator(graph: Graph): (inputs: readonly TensorData[]) => Evaluation {
  let state: readonly TensorData[] | undefined;
  return (inputs) => {
    const evaluation = evaluate(graph, inputs, state);
    state = evaluation.state;
    return evaluation;
  };
}
