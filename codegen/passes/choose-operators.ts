import type { DenseNode, Graph, Node } from '../ir/graph.js';
import { channelCount, elementCount, type Tensor } from '../ir/tensor.js';
import { isPadded, UNIT_AXIS } from '../ir/window.js';

function reshape(layer: number, input: Tensor, output: Tensor): Node {
  return { op: 'reshape', layer, inputs: [input], output };
}

/** With several rows, the convolution kernels load each weight once for more than one of them. */
function denseAsConv(node: DenseNode, rows: number): Node[] {
  const [input] = node.inputs;
  const image: Tensor = { ...input, shape: [1, rows, 1, node.weights[0].length] };
  const result: Tensor = { ...node.output, shape: [1, rows, 1, node.weights.length] };
  const window = { y: UNIT_AXIS, x: UNIT_AXIS };
  return [
    ...(input.constant ? [] : [reshape(node.layer, input, image)]),
    { ...node, op: 'conv', inputs: [image], output: result, window, groups: 1 },
    reshape(node.layer, result, node.output),
  ];
}

function rewrite(node: Node): Node[] {
  if (node.op === 'depthwise' && channelCount(node.inputs[0]) === 1) {
    return rewrite({ ...node, op: 'conv', groups: 1 });
  }
  if (node.op === 'dense') {
    const rows = elementCount(node.output) / node.weights.length;
    return rows > 1 && node.output.type === 'int8' && !node.sharesWeights
      ? denseAsConv(node, rows)
      : [node];
  }
  if (node.op !== 'conv') return [node];

  const { window, groups, ...filter } = node;
  if (groups > 1) {
    return groups === channelCount(node.inputs[0])
      ? [{ ...filter, op: 'depthwise', window }]
      : [node];
  }
  const coversInput =
    node.weights[0].length === elementCount(node.inputs[0]) &&
    elementCount(node.output) === node.weights.length &&
    !isPadded(window.y) &&
    !isPadded(window.x);
  return coversInput ? [{ ...filter, op: 'dense' }] : [node];
}

/** Conv, depthwise and dense can each spell some of the others. Picks the one with the best kernels. */
export function chooseOperators(graph: Graph): Graph {
  return { ...graph, nodes: graph.nodes.flatMap(rewrite) };
}
