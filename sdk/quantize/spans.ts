// Cuts a graph into runs of nodes that can be run, and trained, by themselves.
import type { Tensor } from '../../codegen/ir/tensor.js';
import { indices } from '../../codegen/numbers.js';
import {
  type FloatFilterNode,
  type FloatGraph,
  type FloatNode,
  type FloatPort,
  isFloatFilter,
} from '../float/graph.js';
import { withoutSoftmax } from '../float/scores.js';

/** Its inputs are the outputs of the span before it. The last one's outputs are the scores. */
export interface Span {
  readonly graph: FloatGraph;
  /** The tensors that it is judged by. */
  readonly targets: readonly Tensor[];
}

/** A place after a node, and the tensors that cross it. */
interface Cut {
  readonly position: number;
  readonly crossing: readonly Tensor[];
}

export function tensorsOf(ports: readonly FloatPort[]): Tensor[] {
  return ports.map(({ tensor }) => tensor);
}

export function portsOf(tensors: readonly Tensor[]): FloatPort[] {
  return tensors.map((tensor) => ({ name: tensor.name, tensor }));
}

/** For each array of weights, the nodes that use it. The steps of a loop are several. */
export function sharersIn({ nodes }: FloatGraph): FloatFilterNode[][] {
  const sharers = new Map<Float32Array, FloatFilterNode[]>();
  for (const node of nodes.filter(isFloatFilter))
    sharers.set(node.weights, [...(sharers.get(node.weights) ?? []), node]);
  return [...sharers.values()];
}

/** The places that have weights on both sides, and part no nodes that share theirs. */
function possibleCuts({ nodes, inputs, outputs }: FloatGraph): Cut[] {
  const lastReads = new Map<number, number>();
  const lastUses = new Map<Float32Array, number>();
  nodes.forEach((node, index) => {
    for (const { id } of node.inputs) lastReads.set(id, index);
    if (isFloatFilter(node)) lastUses.set(node.weights, index);
  });
  for (const { tensor } of outputs) lastReads.set(tensor.id, Infinity);

  const cuts: Cut[] = [];
  let [crossing, sharedUntil] = [tensorsOf(inputs), -1];
  for (const index of indices(Math.max(nodes.findLastIndex(isFloatFilter), 0))) {
    const node = nodes[index];
    crossing = [...crossing, node.output].filter(({ id }) => (lastReads.get(id) ?? -1) > index);
    if (isFloatFilter(node)) sharedUntil = Math.max(sharedUntil, lastUses.get(node.weights) ?? 0);
    if (sharedUntil >= 0 && sharedUntil <= index) cuts.push({ position: index + 1, crossing });
  }
  return cuts;
}

/** An activation that could not be fused belongs with the layer before it. */
function finishesLayer({ op }: FloatNode): boolean {
  return op === 'unary' || op === 'binary';
}

/** Cuts at the first of the places that it `allows` after each layer with weights. */
function cutUp(whole: FloatGraph, allows: (cut: Cut) => boolean): FloatGraph[] {
  const { nodes, inputs, outputs } = withoutSoftmax(whole);
  const cuts = possibleCuts({ nodes, inputs, outputs }).filter(allows);
  const graphs: FloatGraph[] = [];
  let [start, ports] = [0, inputs];
  cuts.forEach(({ position, crossing }, index) => {
    const own = nodes.slice(start, position);
    const canWait = cuts[index + 1]?.position === position + 1 && finishesLayer(nodes[position]);
    if (canWait || !own.some(isFloatFilter)) return;
    graphs.push({ nodes: own, inputs: ports, outputs: portsOf(crossing) });
    [start, ports] = [position, portsOf(crossing)];
  });
  return [...graphs, { nodes: nodes.slice(start), inputs: ports, outputs }];
}

/** The runs between the places that a single tensor crosses, each judged by what it gives. */
export function blocksOf(whole: FloatGraph): Span[] {
  const graphs = cutUp(whole, ({ crossing }) => crossing.length === 1);
  return graphs.map((graph) => ({ graph, targets: tensorsOf(graph.outputs) }));
}

/** A span for each layer with weights, judged by that layer's output. A loop stays whole. */
export function layerSpansOf(whole: FloatGraph): Span[] {
  return cutUp(whole, () => true).map((graph) => ({
    graph,
    targets: graph.nodes.filter(isFloatFilter).map(({ output }) => output),
  }));
}

/** Neighbours as one span, which keeps the targets of them all. */
export function joinSpans(spans: readonly Span[]): Span {
  const graphs = spans.map(({ graph }) => graph);
  const nodes = graphs.flatMap((graph) => graph.nodes);
  return {
    graph: { nodes, inputs: graphs[0].inputs, outputs: graphs[graphs.length - 1].outputs },
    targets: spans.flatMap(({ targets }) => targets),
  };
}
