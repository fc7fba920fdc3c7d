// TAQ, TAQO and TAQ-KL for convolutional, dense and recurrent networks.
import { EdgeqError } from '../../../../codegen/errors.js';
import { elementCount, type Tensor } from '../../../../codegen/ir/tensor.js';
import { sum } from '../../../../codegen/numbers.js';
import { type FloatFilterNode, type FloatGraph, isFloatFilter } from '../../../float/graph.js';
import { withoutSoftmax } from '../../../float/scores.js';
import type { DataBatch } from '../../../formats/data/data-set.js';
import { Progress } from '../../../progress.js';
import { answersOf } from '../../answers.js';
import { batchesOf, batchSizeOf, calibrationCount, heldSamples } from '../../batches.js';
import type { Job } from '../../job.js';
import type { Plan } from '../../plan.js';
import { relativeError, withFilter } from '../../simulate.js';
import { blocksOf, sharersIn } from '../../spans.js';
import { chancesOf, crossEntropy, divergence, isClassifier } from '../../training/losses.js';
import { roundPlainly } from '../../weights/grids.js';
import { filterIn, sitesOf } from '../../weights/walk.js';
import { Widths, withWeightBits } from '../../widths.js';
import { CALIBRATED_SETTINGS, type Calibration, calibrationOf } from '../calibrated.js';
import { type BlockModel, type Harm, taqMethods } from './allocate.js';
import { type Batch, SAMPLE_BLOCKS, TRY_BLOCK, type Trial } from './graph-trials.js';
import { type Signal, signalOf } from './signals.js';

const USUAL_BITS = 4;
const WIDE_BITS = 8;

interface Block {
  /** The layers whose width is to be chosen, each as the nodes that share its weights. */
  readonly layers: readonly (readonly FloatFilterNode[])[];
  readonly outputs: readonly Tensor[];
}

/** A block that is wide already, or whose widths the user set, would waste a place in the ranking. */
function openBlocks(graph: FloatGraph, { settings }: Job): Block[] {
  const widths = new Widths(graph, settings);
  const isOpen = ([node]: readonly FloatFilterNode[]): boolean =>
    widths.pinnedWeightBits(node) === undefined && widths.weightBits(node) < WIDE_BITS;
  return blocksOf(graph)
    .map((span) => ({ layers: sharersIn(span.graph).filter(isOpen), outputs: span.targets }))
    .filter(({ layers }) => layers.length > 0);
}

function idsOf({ layers }: Block): number[] {
  return layers.flat().map(({ output }) => output.id);
}

/** The last block may have several. */
function largestOutput({ outputs }: Block): Tensor {
  return outputs.reduce((best, it) => (elementCount(it) > elementCount(best) ? it : best));
}

class GraphBlocks implements BlockModel<Plan> {
  readonly count: number;
  readonly samplesUsed: number;
  private readonly job: Job;
  private readonly calibration: Calibration;
  private readonly blocks: readonly Block[];
  /** It ends at the scores. */
  private readonly graph: FloatGraph;
  private readonly sampleCount: number;
  private readonly batches: readonly DataBatch[];

  constructor(job: Job, calibration: Calibration) {
    this.job = job;
    this.calibration = calibration;
    this.blocks = openBlocks(calibration.start.graph, job);
    this.count = this.blocks.length;
    this.samplesUsed = calibrationCount(job);
    // Equalisation changes what a block's outputs look like, so blocks are ranked without it.
    this.graph = withoutSoftmax(job.graph);
    this.sampleCount = heldSamples(job.graph, this.samplesUsed);
    this.batches = [...batchesOf(job.data, batchSizeOf(job.graph), this.sampleCount)];
  }

  async signals(): Promise<Signal[]> {
    const { job, graph } = this;
    const watched = this.blocks.map(largestOutput);
    const shards = await job.workers.run(
      SAMPLE_BLOCKS,
      this.batches.map(({ inputs }, at) => ({
        graph,
        watched,
        batch: inputs,
        seed: job.seed + at,
      })),
    );
    return watched.map((_, block) =>
      signalOf(
        job.engine,
        shards.map((shard) => shard[block]),
      ),
    );
  }

  async harms(bits: number): Promise<Harm[]> {
    const { job, sampleCount } = this;
    const graphs = this.blocks.map((block) => ({ graph: this.withRounded(block, bits) }));
    const [exact, ...trials] = await this.outputsOf(graphs);
    if (!isClassifier(job))
      return trials.map((it) => ({ drop: relativeError(job.engine, exact, it), loss: 0 }));
    const labels = job.data.hasLabels
      ? this.batches.flatMap((batch) => [...(batch.labels ?? [])])
      : answersOf(exact[0], sampleCount);
    const rightOf = ([scores]: Batch): number =>
      answersOf(scores, sampleCount).filter((answer, sample) => answer === labels[sample]).length;
    return trials.map((trial) => ({
      drop: Math.max(rightOf(exact) - rightOf(trial), 0) / sampleCount,
      loss: crossEntropy(trial[0], labels).value,
    }));
  }

  async divergences(bits: number): Promise<number[]> {
    const { job, graph } = this;
    const noisy = this.blocks.map(({ outputs }) => ({
      graph,
      noise: { ids: outputs.map(({ id }) => id), bits, seed: job.seed },
    }));
    const [exact, ...trials] = await this.outputsOf(noisy);
    if (!isClassifier(job)) return trials.map((it) => relativeError(job.engine, exact, it));
    const wanted = chancesOf(exact[0], this.sampleCount, 1);
    return trials.map(([scores]) => divergence(scores, wanted, 1).value);
  }

  /** The narrow width is the job's own. */
  planWith(wide: readonly number[]): Promise<Plan> {
    const ids = new Set(wide.flatMap((block) => idsOf(this.blocks[block])));
    return this.calibration.round(({ node, bits }) => (ids.has(node.output.id) ? WIDE_BITS : bits));
  }

  meanBits(plan: Plan): number {
    const nodes = this.blocks.flatMap(({ layers }) => layers.map(([node]) => node));
    const bits = sum(nodes.map((node) => node.weights.length * filterIn(plan, node).bits));
    return bits / sum(nodes.map(({ weights }) => weights.length));
  }

  /** The float model, but for the block's weights. */
  private withRounded(block: Block, bits: number): FloatGraph {
    const [ids, siteOf] = [new Set(idsOf(block)), sitesOf(this.job, this.calibration.start)];
    const nodes = this.graph.nodes.map((node) =>
      isFloatFilter(node) && ids.has(node.output.id)
        ? withFilter(node, roundPlainly({ ...siteOf(node), bits, rescale: 'dyadic' }))
        : node,
    );
    return { ...this.graph, nodes };
  }

  /** The float model's, and then each trial's. */
  private outputsOf(trials: readonly Omit<Trial, 'batches'>[]): Promise<Batch[]> {
    const { job, graph } = this;
    const batches = this.batches.map(({ inputs }) => inputs);
    const all = [{ graph }, ...trials].map((trial) => ({ ...trial, batches }));
    const progress = new Progress('Ranking blocks', all.length, job.onProgress);
    return job.workers.run(TRY_BLOCK, all, () => progress.advance());
  }
}

async function open(given: Job): Promise<GraphBlocks> {
  const job = withWeightBits(given, USUAL_BITS);
  if (openBlocks(job.graph, job).length === 0)
    throw new EdgeqError(
      'the model has no layer with weights whose width is left to choose',
      'Leave out --method, or the widths of single layers.',
    );
  return new GraphBlocks(job, await calibrationOf(job));
}

export const GRAPH_TAQ_METHODS = taqMethods(CALIBRATED_SETTINGS, ['dyadic', 'pow2'], open);
