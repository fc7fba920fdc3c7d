// Adapters as nodes: a layer's own window down to a few channels, a 1×1 back up, and a sum.
import { invariant } from '../../../../codegen/errors.js';
import { elementCount, type Tensor } from '../../../../codegen/ir/tensor.js';
import { UNIT_AXIS } from '../../../../codegen/ir/window.js';
import {
  depthOf,
  type FloatFilterNode,
  type FloatGraph,
  type FloatNode,
  isFloatFilter,
  UNBOUNDED,
} from '../../../float/graph.js';
import { type ActivationFormat, bitsOf } from '../../formats.js';
import type { Job } from '../../job.js';
import { firstFreeId } from '../../observe/before-clamps.js';
import { calibrate } from '../../observe/calibrate.js';
import { observe } from '../../observe/statistics.js';
import type { Plan } from '../../plan.js';
import { simulationOf } from '../../simulate.js';
import { sharersIn } from '../../spans.js';
import { refitted, roundPlainly } from '../../weights/grids.js';
import { filterIn, roundFilters } from '../../weights/walk.js';
import { Widths } from '../../widths.js';
import type { Factors } from './low-rank.js';

const USUAL_RANK = 4;
const ADAPTER_BITS = 8;

/** A layer that gets an adapter. The steps of a loop share theirs. */
export interface Host {
  readonly nodes: readonly FloatFilterNode[];
  readonly rank: number;
}

/** What takes the place of one node. */
export interface Branches {
  readonly main: FloatFilterNode;
  readonly down: FloatFilterNode;
  readonly up: FloatFilterNode;
  readonly total: FloatNode;
}

/** By the id of the output of the node that they stand for. */
export type Adapters = ReadonlyMap<number, Branches>;

/** A depthwise or grouped layer's rows read different channels, so no low rank describes them. */
function isOneMatrix(node: FloatFilterNode): boolean {
  return node.op === 'dense' || (node.op === 'conv' && node.groups === 1);
}

export function hostsIn(graph: FloatGraph, { settings }: Job): Host[] {
  const widths = new Widths(graph, settings);
  return sharersIn(graph)
    .filter(([node]) => isOneMatrix(node) && widths.weightBits(node) < ADAPTER_BITS)
    .map((nodes) => ({
      nodes,
      rank: Math.min(settings.rank ?? USUAL_RANK, nodes[0].bias.length, depthOf(nodes[0])),
    }));
}

function branchesOf(node: FloatFilterNode, factors: Factors, newId: () => number): Branches {
  const { output, layer, range } = node;
  const rank = factors.up.length / node.bias.length;
  const tensorOf = (shape: Tensor['shape']): Tensor => ({
    ...output,
    id: newId(),
    name: '',
    shape,
  });
  const main = { ...node, output: tensorOf(output.shape), range: UNBOUNDED };
  const positions =
    node.op === 'dense' ? [elementCount(output) / node.bias.length] : output.shape.slice(0, -1);
  const down = {
    ...main,
    output: tensorOf([...positions, rank]),
    weights: factors.down,
    bias: new Float32Array(rank),
  };
  const up = {
    ...main,
    ...(node.op !== 'dense' && { window: { y: UNIT_AXIS, x: UNIT_AXIS } }),
    ...{ inputs: [down.output], output: tensorOf(output.shape) },
    weights: factors.up,
    bias: new Float32Array(node.bias.length),
  };
  const inputs = [main.output, up.output];
  return { main, down, up, total: { op: 'binary', kind: 'add', layer, inputs, output, range } };
}

/** `factors` has an entry for each host. The main branches have the graph's own weights. */
export function adaptersOf(
  graph: FloatGraph,
  hosts: readonly Host[],
  factors: readonly Factors[],
): Adapters {
  const factorsById = new Map(
    hosts.flatMap(({ nodes }, index) => nodes.map(({ output }) => [output.id, factors[index]])),
  );
  let id = firstFreeId(graph);
  const entries = graph.nodes.filter(isFloatFilter).flatMap((node) => {
    const own = factorsById.get(node.output.id);
    return own ? [[node.output.id, branchesOf(node, own, () => id++)] as const] : [];
  });
  return new Map(entries);
}

export function branchesAt(adapters: Adapters, { output }: FloatNode): Branches {
  const branches = adapters.get(output.id);
  invariant(branches, 'a host has an adapter');
  return branches;
}

/** For a whole graph or a span. */
export function withAdapters(graph: FloatGraph, adapters: Adapters): FloatGraph {
  const nodes = graph.nodes.flatMap((node) => {
    const own = adapters.get(node.output.id);
    return own ? [own.main, own.down, own.up, own.total] : [node];
  });
  return { ...graph, nodes };
}

function usualWidth({ settings }: Job): number {
  return Math.max(settings.activationBits ?? ADAPTER_BITS, ADAPTER_BITS);
}

/** Those of an unusual width. Adapters learn to live with them, and the rest are calibrated anew. */
export function keptFormats(job: Job, { activations }: Plan): [number, ActivationFormat][] {
  return [...activations].filter(([, format]) => bitsOf(format) !== usualWidth(job));
}

/** The base's integers stay as they are. */
export async function adaptedPlan(
  job: Job,
  base: Plan,
  hosts: readonly Host[],
  factors: readonly Factors[],
): Promise<Plan> {
  // Each step of a loop has its own copy of the rounded weights here, which would part their formats.
  const real = new Map<Float32Array, Float32Array>();
  const nodes = simulationOf(base).graph.nodes.map((node, position) => {
    const float = base.graph.nodes[position];
    if (!isFloatFilter(node) || !isFloatFilter(float)) return node;
    const weights = real.get(float.weights) ?? node.weights;
    real.set(float.weights, weights);
    return { ...node, weights };
  });
  const rounded = { ...base.graph, nodes };
  const adapters = adaptersOf(rounded, hosts, factors);
  const graph = withAdapters(rounded, adapters);
  const wide = {
    ...job,
    settings: { ...job.settings, activationBits: usualWidth(job), layers: {} },
  };
  const [calibrated] = await calibrate(wide, graph, await observe(job, graph), ['mse']);
  const activations = new Map([...calibrated.activations, ...keptFormats(job, base)]);

  const frozen = new Map(base.filters);
  for (const { main, total } of adapters.values())
    frozen.set(main.output.id, filterIn(base, total));
  return roundFilters(job, { graph, activations }, (site) => {
    const filter = frozen.get(site.node.output.id);
    return filter ? refitted(site, filter) : roundPlainly({ ...site, bits: ADAPTER_BITS });
  });
}
