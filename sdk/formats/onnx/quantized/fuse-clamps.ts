import type { Graph, LookupNode, Node } from '../../../../codegen/ir/graph.js';
import { Links } from '../../../../codegen/ir/links.js';
import { type Range, sameFormat, type Tensor, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { clamp } from '../../../../codegen/numbers.js';

function rangeIfClamp({ inputs: [input], output, table }: LookupNode): Range | undefined {
  const [lowest, highest] = [table[0], table[255]];
  const first = TYPE_RANGES[input.type].lowest;
  const isClamp = table.every((code, index) => code === clamp(first + index, lowest, highest));
  return isClamp && sameFormat(input, output) ? { lowest, highest } : undefined;
}

function clamped(node: Node, { lowest, highest }: Range, output: Tensor): Node | undefined {
  if (!('requantize' in node)) return undefined;
  const requantize = {
    ...node.requantize,
    lowest: clamp(node.requantize.lowest, lowest, highest),
    highest: clamp(node.requantize.highest, lowest, highest),
  };
  return { ...node, output, requantize };
}

/** ONNX has no fused activations. A table that only clamps becomes the range of the layer before. */
export function fuseClamps(graph: Graph): Graph {
  const links = new Links(graph);
  const nodes: Node[] = [];
  const places = new Map<Tensor, number>();
  for (const node of graph.nodes) {
    const [input] = node.inputs;
    const place = links.hasOneUse(input) ? places.get(input) : undefined;
    const range = node.op === 'lookup' ? rangeIfClamp(node) : undefined;
    const fused = range && place !== undefined && clamped(nodes[place], range, node.output);
    if (fused) nodes[place] = fused;
    places.set(node.output, fused ? place : nodes.push(node) - 1);
  }
  return { ...graph, nodes };
}
