import type { Graph, LookupNode, Node } from '../ir/graph.js';
import { Links } from '../ir/links.js';
import { allocate, type Range, sameShape, type Tensor, TYPE_RANGES } from '../ir/tensor.js';
import { clamp } from '../numbers.js';

function compose(first: LookupNode, second: LookupNode): LookupNode {
  const { lowest } = TYPE_RANGES[first.output.type];
  const table = allocate(second.output.type, 256);
  first.table.forEach((code, index) => {
    table[index] = second.table[code - lowest];
  });
  return { ...second, inputs: first.inputs, table };
}

/** The range to which a lookup clamps its input, if that is all it does. */
function clampRange({ inputs, output, table }: LookupNode): Range | undefined {
  const range = { lowest: table[0], highest: table[255] };
  const first = TYPE_RANGES[inputs[0].type].lowest;
  const clamps = table.every(
    (code, index) => code === clamp(first + index, range.lowest, range.highest),
  );
  return clamps && inputs[0].type === output.type ? range : undefined;
}

function withClamp(node: Node, { lowest, highest }: Range, output: Tensor): Node | undefined {
  const narrow = (range: Range): Range => ({
    lowest: clamp(range.lowest, lowest, highest),
    highest: clamp(range.highest, lowest, highest),
  });
  if (!sameShape(node.output.shape, output.shape)) return undefined;
  if ('range' in node) return { ...node, output, range: narrow(node.range) };
  if (!('requantize' in node) || node.op === 'inverse_root') return undefined;
  return { ...node, output, requantize: { ...node.requantize, ...narrow(node.requantize) } };
}

function fuse(node: LookupNode, soleProducer: Node | undefined): Node {
  const lookup = soleProducer?.op === 'lookup' ? compose(soleProducer, node) : node;
  const range = clampRange(lookup);
  if (!range) return lookup;
  if (range.highest - range.lowest === 255) {
    return { op: 'reshape', layer: lookup.layer, inputs: lookup.inputs, output: lookup.output };
  }
  return (soleProducer && withClamp(soleProducer, range, lookup.output)) ?? lookup;
}

/** Chains of lookups become one, and one that only clamps becomes its producer's activation. */
export function fuseLookups(graph: Graph): Graph {
  const links = new Links(graph);
  const rewritten = new Map<Tensor, Node>();
  for (const node of graph.nodes) {
    const [input] = node.inputs;
    const soleProducer = links.hasOneUse(input) ? rewritten.get(input) : undefined;
    rewritten.set(node.output, node.op === 'lookup' ? fuse(node, soleProducer) : node);
  }
  return { ...graph, nodes: [...rewritten.values()] };
}
