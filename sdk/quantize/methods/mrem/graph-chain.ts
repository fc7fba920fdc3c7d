// From a plan to MREM's modules, and from their trained state back to a plan.
import { channelCount } from '../../../../codegen/ir/tensor.js';
import { indices, sum } from '../../../../codegen/numbers.js';
import { depthOf, type FloatGraph, type FloatNode, isFloatFilter } from '../../../float/graph.js';
import { floatMultiplyAccumulates } from '../../../float/print.js';
import { batchSizeOf } from '../../batches.js';
import { fixedFormat } from '../../choose-formats.js';
import { type FormatGroup, findGroups, holdsScores } from '../../groups.js';
import type { Job } from '../../job.js';
import { formatIn, type Plan } from '../../plan.js';
import { blocksOf, joinSpans, layerSpansOf, type Span, sharersIn } from '../../spans.js';
import { type Arrays, copyArrays, TrainingState } from '../../training/state.js';
import { refitted } from '../../weights/grids.js';
import { filterIn, roundFilters } from '../../weights/walk.js';
import type { StepRule } from './graph-layer.js';
import { type GraphModule, networkOf } from './graph-module.js';
import { cutEvenly, USUAL_MODULES } from './reconstruct.js';

export function costOf({ graph }: Span): number {
  return sum(graph.nodes.map(floatMultiplyAccumulates));
}

function spansOf({ settings }: Job, graph: FloatGraph): Span[] {
  if (settings.reconstruction === 'matrix') return layerSpansOf(graph);
  const blocks = blocksOf(graph);
  const ends = cutEvenly(blocks.map(costOf), settings.modules ?? USUAL_MODULES);
  return ends.map((end, index) => joinSpans(blocks.slice(ends[index - 1] ?? 0, end)));
}

/** The paper has no quantizer for 1 bit, and its wide layers are in float. */
function ruleFor({ settings, rescale }: Job, bits: number): StepRule {
  if (rescale === 'pow2') return 'held';
  return settings.learnSteps === false && bits > 1 && bits < 8 ? 'fitted' : 'learned';
}

function learnsStep({ rescale }: Job, group: FormatGroup): boolean {
  const isFree = rescale !== 'pow2' && !fixedFormat(group, rescale);
  return isFree && !group.isInput && !holdsScores(group) && group.readers.some(isFloatFilter);
}

/** By each array of weights, the means of the channels that it reads in one batch. */
function inputMeansOf({ engine, data }: Job, graph: FloatGraph): Map<Float32Array, Float32Array> {
  const layers = sharersIn(graph).map((nodes) => {
    const [node] = nodes;
    const channels = node.op === 'dense' ? depthOf(node) : channelCount(node.inputs[0]);
    const reads = new Set(nodes.map(({ inputs }) => inputs[0].id));
    return { weights: node.weights, reads, means: new Float32Array(channels) };
  });
  const { inputs } = data.read(indices(Math.min(data.count, batchSizeOf(graph))));
  engine.run(graph, inputs, ({ id }, values) => {
    for (const { reads, means } of layers.filter((layer) => layer.reads.has(id))) {
      const count = (reads.size * values.length) / means.length;
      const { sums } = engine.channelSums(values, means.length);
      for (const [channel, total] of sums.entries()) means[channel] += total / count;
    }
  });
  return new Map(layers.map(({ weights, means }) => [weights, means]));
}

export function modulesOf(job: Job, start: Plan, schedule: GraphModule['schedule']): GraphModule[] {
  const groups = findGroups(start.graph).filter((group) => learnsStep(job, group));
  const means = inputMeansOf(job, start.graph);
  return spansOf(job, start.graph).map((span) => {
    const { nodes } = span.graph;
    const formats = new Map(
      nodes.map(({ output }) => [output.id, formatIn(start.activations, output)]),
    );
    const layers = sharersIn(span.graph).map((sharers) => {
      const [node] = sharers;
      const [filter, output] = [filterIn(start, node), formatIn(formats, node.output)];
      const inputMeans = means.get(node.weights) ?? new Float32Array(1);
      return {
        ids: sharers.map((it) => it.output.id),
        start: { node, filter, output, inputMeans, rule: ruleFor(job, filter.bits) },
      };
    });
    const biases = nodes
      .filter(isFloatFilter)
      .map((node) => [node.output.id, Float32Array.from(filterIn(start, node).bias)] as const);
    // Two modules cannot agree on a step, so one that they share stays as it is.
    const learnedGroups = groups
      .filter(({ sources }) => sources.every(({ id }) => formats.has(id)))
      .map(({ tensors }) => tensors.map(({ id }) => id));
    return { span, schedule, layers, biases: new Map(biases), formats, learnedGroups };
  });
}

/** `arrays` has each module's state. */
export function trainedPlan(
  job: Job,
  start: Plan,
  modules: readonly GraphModule[],
  arrays: readonly Arrays[],
): Plan {
  const [activations, filters] = [new Map(start.activations), new Map(start.filters)];
  const nodes = modules.flatMap((module, index) => {
    const state = new TrainingState();
    const { graph, layers, quantizers } = networkOf(module, state);
    copyArrays(arrays[index], state.arrays);
    for (const [id, quantizer] of quantizers) activations.set(id, quantizer.format());
    return graph.nodes.map((node): FloatNode => {
      const layer = layers.get(node.output.id);
      if (!layer || !isFloatFilter(node)) return node;
      const { integers, weights } = layer.finish();
      filters.set(node.output.id, integers);
      return { ...node, bias: layer.biasOf(node, weights) };
    });
  });
  const trained = { graph: { ...start.graph, nodes }, activations, filters };
  const fitted = roundFilters(job, trained, (site) => refitted(site, filterIn(trained, site.node)));
  // The layers' errors are then measured against the float model.
  return { ...fitted, graph: start.graph };
}
