// Nodes for the activation quantizers that do more than round. Each ends as a table.
import type { Range, Tensor } from '../../../codegen/ir/tensor.js';
import { indices } from '../../../codegen/numbers.js';
import {
  type FloatFilterNode,
  type FloatGraph,
  type FloatNode,
  isFloatFilter,
  UNBOUNDED,
  type UnaryNode,
} from '../../float/graph.js';
import { batchSizeOf } from '../batches.js';
import type { Job } from '../job.js';
import { firstFreeId } from '../observe/before-clamps.js';

const KEPT_VALUES = 4096;

export interface Sited {
  readonly graph: FloatGraph;
  readonly sites: readonly UnaryNode[];
}

function site(layer: number, input: Tensor, output: Tensor, range: Range): UnaryNode {
  return { op: 'unary', kind: 'identity', layer, inputs: [input], output, range };
}

/** The site takes over the layer's clamp, and all the readers get its result. */
export function withSitesAfter(
  graph: FloatGraph,
  wants: (node: FloatFilterNode) => boolean,
): Sited {
  let id = firstFreeId(graph);
  const sites: UnaryNode[] = [];
  const nodes = graph.nodes.flatMap((node): FloatNode[] => {
    if (!isFloatFilter(node) || !wants(node)) return [node];
    // The layer keeps its output's id, which its widths go by, so it is the site that is new.
    const added = site(node.layer, node.output, { ...node.output, id: id++ }, node.range);
    sites.push(added);
    return [{ ...node, range: UNBOUNDED }, added];
  });
  const results = new Map(sites.map(({ inputs, output }) => [inputs[0].id, output]));
  const isSite = new Set<FloatNode>(sites);
  const redirected = nodes.map((node) =>
    isSite.has(node)
      ? node
      : { ...node, inputs: node.inputs.map((it) => results.get(it.id) ?? it) },
  );
  return { graph: { ...graph, nodes: redirected }, sites };
}

/** Only the layers with weights get the site's result. A shortcut keeps the tensor as it was. */
export function withSitesBefore(
  graph: FloatGraph,
  wants: (node: FloatFilterNode) => boolean,
): Sited {
  let id = firstFreeId(graph);
  const sites = new Map<number, UnaryNode>();
  const nodes = graph.nodes.flatMap((node): FloatNode[] => {
    if (!isFloatFilter(node) || !wants(node)) return [node];
    const [input] = node.inputs;
    const known = sites.get(input.id);
    const own = known ?? site(node.layer, input, { ...input, id: id++ }, UNBOUNDED);
    sites.set(input.id, own);
    return [...(known ? [] : [own]), { ...node, inputs: [own.output] }];
  });
  return { graph: { ...graph, nodes }, sites: [...sites.values()] };
}

/** For each site, some of the values that reach it in the float model. */
export function valuesAtSites({ engine, data }: Job, { graph, sites }: Sited): Float32Array[] {
  const { inputs } = data.read(indices(Math.min(data.count, batchSizeOf(graph))));
  const seen = new Map<number, Float32Array>();
  engine.run(graph, inputs, ({ id }, values) => {
    // An irrational stride does not keep to one channel or column.
    const pick = (index: number): number =>
      values[Math.floor(((index * Math.SQRT1_2) % 1) * values.length)];
    if (sites.some((it) => it.inputs[0].id === id))
      seen.set(id, Float32Array.from(indices(KEPT_VALUES), pick));
  });
  return sites.map((it) => seen.get(it.inputs[0].id) ?? new Float32Array());
}
