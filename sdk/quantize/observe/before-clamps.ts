import type { Tensor } from '../../../codegen/ir/tensor.js';
import { largest } from '../../../codegen/numbers.js';
import { type FloatGraph, type FloatNode, UNBOUNDED } from '../../float/graph.js';

export function firstFreeId({ nodes, inputs, outputs }: FloatGraph): number {
  const ports = [...inputs, ...outputs].map(({ tensor }) => tensor);
  const tensors = [...ports, ...nodes.flatMap((node) => [...node.inputs, node.output])];
  return largest(tensors.map(({ id }) => id)) + 1;
}

export interface Unclamped {
  readonly graph: FloatGraph;
  /** What a tensor is before its ReLU, or itself where it has none. */
  before(tensor: Tensor): Tensor;
}

/** Makes each fused clamp a node of its own. Formulas that assume a bell curve need it whole. */
export function exposeClamps(graph: FloatGraph): Unclamped {
  let id = firstFreeId(graph);
  const sums = new Map<number, Tensor>();
  const nodes = graph.nodes.flatMap((node): FloatNode[] => {
    if (!('range' in node) || node.range.lowest === -Infinity) return [node];
    const { layer, output, range } = node;
    const sum = { ...output, id: id++ };
    sums.set(output.id, sum);
    return [
      { ...node, output: sum, range: UNBOUNDED },
      { op: 'unary', kind: 'identity', layer, inputs: [sum], output, range },
    ];
  });
  return { graph: { ...graph, nodes }, before: (tensor) => sums.get(tensor.id) ?? tensor };
}
