import { isDeepStrictEqual } from 'node:util';
import { joined } from '../arrays.js';
import { type Graph, type Node, sourcesOf } from '../ir/graph.js';
import { Links } from '../ir/links.js';
import type { ProjectNode } from '../ir/nodes/tokens.js';
import { largest, sum } from '../numbers.js';

function areAlike(first: ProjectNode, second: ProjectNode): boolean {
  const [own, other] = [first, second].map(({ inputs, narrowing, perToken, boost, matrix }) => [
    ...[inputs[0].id, narrowing, perToken, boost],
    ...[matrix.bits, matrix.groups?.size],
  ]);
  return isDeepStrictEqual(own, other);
}

/** One node with all their rows, and a view of its result for each. */
function merged(nodes: readonly ProjectNode[], id: number): Node[] {
  const [first] = nodes;
  const codes = nodes.flatMap(({ matrix }) => matrix.codes);
  const groups = first.matrix.groups && {
    size: first.matrix.groups.size,
    steps: joined<Uint8Array>(
      Uint8Array,
      nodes.map(({ matrix }) => matrix.groups?.steps),
    ),
    offsets: joined<Int16Array>(
      Int16Array,
      nodes.map(({ matrix }) => matrix.groups?.offsets),
    ),
  };
  const whole: ProjectNode = {
    ...first,
    output: { ...first.output, id, shape: [1, codes.length] },
    matrix: { bits: first.matrix.bits, codes, groups },
    multipliers: joined<Int32Array>(
      Int32Array,
      nodes.map(({ multipliers }) => multipliers),
    ),
    bias: joined<Int32Array>(
      Int32Array,
      nodes.map(({ bias }) => bias),
    ),
  };
  const views = nodes.map(({ layer, output, bias }, index): Node => {
    const start = sum(nodes.slice(0, index).map((earlier) => earlier.bias.length));
    return {
      op: 'strided',
      layer,
      inputs: [whole.output],
      output,
      start,
      sizes: [bias.length],
      strides: [1],
    };
  });
  return [whole, ...views];
}

/** Projections of one token that narrow it alike, such as to queries, keys and values, do so once. */
export function mergeProjections(graph: Graph): Graph {
  const links = new Links(graph);
  const tensors = [
    ...sourcesOf(graph),
    ...graph.nodes.flatMap(({ inputs, output }) => [...inputs, output]),
  ];
  let lastId = largest(tensors.map(({ id }) => id));
  const nodes = graph.nodes.flatMap((node) => {
    if (node.op !== 'project' || node.output.shape[0] > 1) return [node];
    const siblings = links
      .readersOf(node.inputs[1])
      .filter((other): other is ProjectNode => other.op === 'project' && areAlike(node, other));
    if (siblings.length < 2) return [node];
    return siblings[0] === node ? merged(siblings, ++lastId) : [];
  });
  return { ...graph, nodes };
}
