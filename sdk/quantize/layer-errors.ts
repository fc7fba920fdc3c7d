// Which layer hurts most.
import { indices, sum } from '../../codegen/numbers.js';
import { type FloatNode, isFloatFilter } from '../float/graph.js';
import { withoutSoftmax } from '../float/scores.js';
import type { LayerError } from '../formats/eq/about.js';
import { Progress } from '../progress.js';
import { heldSamples } from './batches.js';
import { bitsOf } from './formats.js';
import { keepsFormat } from './groups.js';
import type { Job } from './job.js';
import { codeRange } from './lower/lowering.js';
import { formatIn, type Plan } from './plan.js';
import { exactly, Frontier, relativeError, simulationOf } from './simulate.js';

const MOST_SAMPLES = 96;

/** Runs of nodes that came from one operator of the file, with the position after each. */
function layersOf(nodes: readonly FloatNode[]): { nodes: FloatNode[]; end: number }[] {
  const layers: { nodes: FloatNode[]; end: number }[] = [];
  nodes.forEach((node, position) => {
    const last = layers.at(-1);
    if (last?.nodes[0].layer === node.layer) last.nodes.push(node);
    else layers.push({ nodes: [node], end: 0 });
    layers[layers.length - 1].end = position + 1;
  });
  return layers.filter((layer) => !layer.nodes.every(keepsFormat));
}

function describe(plan: Plan, nodes: readonly FloatNode[]): Omit<LayerError, 'error' | 'share'> {
  const node = nodes.find(isFloatFilter) ?? nodes.find((it) => !keepsFormat(it)) ?? nodes[0];
  const filter = plan.filters.get(node.output.id);
  const format = formatIn(plan.activations, node.output);
  return {
    layer: node.layer,
    name: node.output.name || nodes[nodes.length - 1].output.name,
    operator: 'kind' in node ? node.kind : node.op,
    ...(filter && { weightBits: filter.meanBits ?? filter.bits }),
    activationBits: bitsOf(codeRange(format, 'range' in node ? node.range : undefined)),
  };
}

/**
 * Rounds one more layer at a time, and runs the rest in float. A layer is not tried alone, since its
 * weights and bias may make up for the errors before it.
 */
export async function measureLayerErrors(job: Job, plan: Plan): Promise<LayerError[]> {
  const { engine, data } = job;
  const count = heldSamples(plan.graph, Math.min(data.count, MOST_SAMPLES));
  // The last samples are the least likely to have been calibrated on.
  const { inputs } = data.read(indices(count).map((index) => data.count - 1 - index));
  const exact = exactly(withoutSoftmax(plan.graph));
  const rounded = simulationOf({ ...plan, graph: exact.graph });
  const expected = new Frontier(engine, exact, inputs).finish(exact);
  const frontier = new Frontier(engine, rounded, inputs);
  const layers = layersOf(plan.graph.nodes);
  const progress = new Progress("Measuring each layer's error", layers.length, job.onProgress);
  const errors: number[] = [];
  for (const { end } of layers) {
    frontier.advanceTo(end, rounded);
    errors.push(relativeError(engine, expected, frontier.finish(exact)));
    await progress.advance();
  }
  const added = errors.map((error, index) => Math.max(error - (errors[index - 1] ?? 0), 0));
  return layers.map(({ nodes }, index) => ({
    ...describe(plan, nodes),
    error: Math.sqrt(errors[index]),
    share: added[index] / (sum(added) || 1),
  }));
}
