// The adapters and their losses, as the training loop sees them.
import { indices, sum } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import { depthOf, type FloatGraph } from '../../../float/graph.js';
import type { DataBatch } from '../../../formats/data/data-set.js';
import type { Tools } from '../../../workers/task.js';
import { batchesOf } from '../../batches.js';
import type { Job } from '../../job.js';
import type { Plan } from '../../plan.js';
import { simulationOf } from '../../simulate.js';
import { blocksOf, joinSpans, layerSpansOf, type Span } from '../../spans.js';
import type { Course } from '../../training/course.js';
import { DriftingLayer, rowLengthsOf } from '../../training/drifting-layer.js';
import { crossEntropy, squaredError } from '../../training/losses.js';
import { TrainingState } from '../../training/state.js';
import type { Subject } from '../../training/trainer.js';
import { type Crossing, fixedRounding, type Likeness, Twins } from '../../training/twins.js';
import {
  type Adapters,
  adaptersOf,
  branchesAt,
  type Host,
  keptFormats,
  withAdapters,
} from './graph-adapters.js';
import { type Factors, gaussians } from './low-rank.js';

export interface Setup {
  readonly job: Job;
  readonly tools: Tools;
  readonly course: Course;
  readonly base: Plan;
  readonly hosts: readonly Host[];
  /** It is 0 unless the scope is the model. */
  readonly labelShare: number;
}

/** LoRA's start, at which an adapter adds nothing. The rows of `down` have a length of about 1. */
function firstFactors({ nodes: [node], rank }: Host, random: Random): Factors {
  const depth = depthOf(node);
  const down = gaussians(rank * depth, depth ** -0.5, random);
  return { down, up: new Float32Array(node.bias.length * rank) };
}

/** It is judged by the final feature map, and by the scores too where adapters come after that. */
function modelSpan(graph: FloatGraph, adapters: Adapters): { span: Span; matched: number } {
  const blocks = blocksOf(graph);
  const head = blocks[blocks.length - 1];
  const features = blocks.at(-2)?.targets ?? [];
  const targets = [...features, ...head.targets];
  const isHeadAdapted = head.graph.nodes.some(({ output }) => adapters.has(output.id));
  const matched = isHeadAdapted ? targets.length : features.length;
  return { span: { ...joinSpans(blocks), targets }, matched };
}

/** The first `matched` targets are held to the float model's, and the last to the labels. */
function modelLikeness(matched: number, share: number, { labels }: DataBatch): Likeness {
  return (actual, wanted) => {
    const own = squaredError(actual.slice(0, matched), wanted);
    if (share === 0 || !labels) return own;
    const last = actual.length - 1;
    const labelled = crossEntropy(actual[last], labels);
    const gradients = actual.map(
      ({ length }, index) => own.gradients[index] ?? new Float32Array(length),
    );
    for (const gradient of gradients) {
      for (let at = 0; at < gradient.length; at++) gradient[at] *= 1 - share;
    }
    for (const [at, slope] of labelled.gradients[0].entries()) gradients[last][at] += share * slope;
    return { value: (1 - share) * own.value + share * labelled.value, gradients };
  };
}

export class AdapterTutor implements Subject {
  readonly state = new TrainingState();
  readonly weightCount: number;
  private readonly course: Course;
  private readonly layers: readonly Record<keyof Factors, DriftingLayer>[];
  /** Each reads what the one before it gave, and learns by itself. */
  private readonly chain: readonly Twins[];
  private readonly likenessOf?: (batch: DataBatch) => Likeness;

  constructor({ job, tools, course, base, hosts, labelShare }: Setup) {
    const random = new Random(job.seed);
    const rounded = simulationOf(base).graph;
    const factors = hosts.map((host) => firstFactors(host, random));
    const adapters = adaptersOf(rounded, hosts, factors);
    this.course = course;
    this.layers = hosts.map(({ nodes: [node], rank }, index) => {
      const { down, up } = branchesAt(adapters, node);
      const ones = indices(rank).map(() => 1);
      return {
        down: new DriftingLayer(this.state, `adapter${index}.down`, down, ones),
        up: new DriftingLayer(this.state, `adapter${index}.up`, up, rowLengthsOf(node)),
      };
    });
    this.weightCount = sum(this.state.parameters.map(({ values }) => values.length));

    const { scope = 'model' } = job.settings;
    const { span: whole, matched } = modelSpan(base.graph, adapters);
    if (scope === 'model') this.likenessOf = (batch) => modelLikeness(matched, labelShare, batch);
    const cut = scope === 'block' ? blocksOf : layerSpansOf;
    const layers = this.layersById(hosts, adapters);
    const quantizers = new Map(keptFormats(job, base).map(([id, it]) => [id, fixedRounding(it)]));
    const roundedNodes = new Map(rounded.nodes.map((node) => [node.output.id, node]));
    this.chain = (scope === 'model' ? [whole] : cut(base.graph)).map((span) => {
      const nodes = span.graph.nodes.map((node) => roundedNodes.get(node.output.id) ?? node);
      const graph = withAdapters({ ...span.graph, nodes }, adapters);
      return new Twins(tools, span, { graph, layers, quantizers });
    });
  }

  /** For each host. */
  factors(): Factors[] {
    return this.layers.map(({ down, up }) => ({
      down: down.finish().weights,
      up: up.finish().weights,
    }));
  }

  exercise(step: number): () => number {
    const batch = this.course.batchAt(step);
    return () => this.lossOn(batch, true);
  }

  examine(): number {
    const { validation, batchSize } = this.course;
    let total = 0;
    for (const batch of batchesOf(validation, batchSize))
      total += batch.count * this.lossOn(batch, false);
    return total / validation.count;
  }

  private layersById(hosts: readonly Host[], adapters: Adapters): Map<number, DriftingLayer> {
    const layers = new Map<number, DriftingLayer>();
    hosts.forEach(({ nodes }, index) => {
      for (const { down, up } of nodes.map((node) => branchesAt(adapters, node))) {
        layers.set(down.output.id, this.layers[index].down);
        layers.set(up.output.id, this.layers[index].up);
      }
    });
    return layers;
  }

  private lossOn(batch: DataBatch, isLearning: boolean): number {
    let crossing: Crossing = { exact: batch.inputs, rounded: batch.inputs };
    let total = 0;
    for (const twins of this.chain) {
      const { loss, handed } = twins.pass(crossing, isLearning, this.likenessOf?.(batch));
      crossing = handed;
      total += loss;
    }
    return total;
  }
}
