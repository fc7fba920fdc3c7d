// AWQ and QuantLRM for convolutional and dense networks. A scale's inverse folds into the producer.
import { elementCount } from '../../../../codegen/ir/tensor.js';
import { clamp, indices, sum } from '../../../../codegen/numbers.js';
import type { FloatFilterNode } from '../../../float/graph.js';
import { Progress } from '../../../progress.js';
import { calibrationCount, heldSamples } from '../../batches.js';
import {
  applyGains,
  type ChannelLink,
  channelReader,
  findChannelLinks,
} from '../../channel-links.js';
import { findGroups } from '../../groups.js';
import { refuseIdle } from '../../idle-settings.js';
import type { Job, Method, Outcome } from '../../job.js';
import type { Setting } from '../../settings.js';
import { portsOf } from '../../spans.js';
import { WIDTH_SETTINGS, Widths, withWeightBits } from '../../widths.js';
import { calibrationOf, WALK_SETTINGS } from '../calibrated.js';
import { type LinkSearch, type Reading, SEARCH_LINK } from './graph-search.js';
import { type OtherWeights, weightsAfterTuning, weightsOfBase } from './graph-updates.js';
import {
  AWQ_SETTINGS,
  exponentFindings,
  QUANTLRM_SETTINGS,
  shuffledScores,
} from './scale-search.js';
import { channelScores, rangeOfUpdates, type Update } from './updates.js';

const USUAL_BITS = 4;
/** The paper's number, where all the layers' inputs on so many fit in memory. */
const SEARCH_SAMPLES = 128;
const MOST_HELD_VALUES = 2 ** 25;
const TUNING_SETTINGS: readonly Setting[] = [
  ...(['epochs', 'steps', 'batchSize', 'learningRate'] as const),
  ...(['crop', 'flip'] as const),
];

/** Scores a link's channels. `sizes` are their mean magnitudes. */
type Scorer = (readers: readonly FloatFilterNode[], sizes: Float32Array) => Float32Array;

/** A depthwise layer has a row for each channel, whose own scale undoes any other. */
function gainers({ readers }: ChannelLink): FloatFilterNode[] {
  return readers.filter(({ op }) => op !== 'depthwise');
}

function linksOf({ graph, onWarning }: Job): ChannelLink[] {
  const links = findChannelLinks(graph).filter((link) => gainers(link).length > 0);
  if (links.length === 0)
    onWarning?.("no layer's channels can be scaled, so the weights are rounded as by default");
  return links;
}

/** For each link. */
function readingsOf(job: Job, links: readonly ChannelLink[], widths: Widths): Reading[][] {
  const { graph, engine, data } = job;
  const nodes = links.flatMap(gainers);
  const tensors = nodes.map(({ inputs }) => inputs[0]);
  const fitting = Math.floor(MOST_HELD_VALUES / sum(tensors.map(elementCount)));
  const count = heldSamples(
    graph,
    clamp(fitting, 1, Math.min(calibrationCount(job), SEARCH_SAMPLES)),
  );
  const { inputs } = data.read(indices(count));
  const values = engine.run({ ...graph, outputs: portsOf(tensors) }, inputs);
  return links.map((link) =>
    gainers(link).map((node) => ({
      node,
      bits: widths.weightBits(node),
      input: values[nodes.indexOf(node)],
    })),
  );
}

function meanSizes({ engine }: Job, readings: readonly Reading[], channels: number): Float32Array {
  const totals = readings.map(({ input }) => engine.channelSums(input, channels).deviations);
  const count = sum(readings.map(({ input }) => input.length)) / channels;
  return Float32Array.from(indices(channels), (at) => sum(totals.map((it) => it[at])) / count);
}

function searchesOf(job: Job, links: readonly ChannelLink[], scoreOf: Scorer): LinkSearch[] {
  const [widths, groups] = [new Widths(job.graph, job.settings), findGroups(job.graph)];
  return readingsOf(job, links, widths).map((readings, index) => {
    const { output, bias } = links[index].producer;
    const group = groups.find(({ tensors }) => tensors.some(({ id }) => id === output.id));
    const scores = scoreOf(gainers(links[index]), meanSizes(job, readings, bias.length));
    return {
      readings,
      activationBits: group ? widths.activationBits(group) : 8,
      scores: job.settings.shuffleScores ? shuffledScores(scores, job.seed + index) : scores,
    };
  });
}

/** A row has its own scale, so a producer rounds as it did, and no link's search waits for another. */
async function scaleAndRound(
  job: Job,
  links: readonly ChannelLink[],
  scoreOf: Scorer,
): Promise<Outcome> {
  const progress = new Progress('Scaling channels', links.length, job.onProgress);
  const searches = links.length > 0 ? searchesOf(job, links, scoreOf) : [];
  const found = await job.workers.run(SEARCH_LINK, searches, () => progress.advance());
  const ids = links.map(({ producer }) => producer.output.id);
  const graph = applyGains(job.graph, links, ({ producer }) =>
    found[ids.indexOf(producer.output.id)].scales.map((scale) => 1 / scale),
  );
  // Equalisation would put its own scales in their place.
  const settings = { ...job.settings, equalize: false };
  const { round } = await calibrationOf({ ...job, graph, settings });
  const exponents = found.map(({ exponent }) => exponent);
  return {
    plan: await round(),
    samplesUsed: calibrationCount(job),
    findings: { scaledLayers: links.length, ...exponentFindings(exponents) },
  };
}

const bySize: Scorer = (_, sizes) => sizes;

async function scaleByUpdates(
  job: Job,
  links: readonly ChannelLink[],
  others: OtherWeights,
): Promise<Outcome> {
  const { bfloat16: isCoarse, zeroCount, activationWeighting } = job.settings;
  const updateOf = (after: Float32Array): Update => ({
    before: others.get(after) ?? after,
    after,
    isCoarse,
  });
  const range = rangeOfUpdates([...others.keys()].map(updateOf));
  const outcome = await scaleAndRound(job, links, (nodes, sizes) => {
    const readers = nodes.map((node) => ({
      ...updateOf(node.weights),
      channelOf: channelReader(node, sizes.length),
    }));
    const scores = channelScores(readers, sizes.length, range, zeroCount);
    return activationWeighting ? scores.map((score, channel) => score * sizes[channel]) : scores;
  });
  return { ...outcome, findings: { ...outcome.findings, zeroShare: range.zeroShare } };
}

async function runQuantLrm(given: Job): Promise<Outcome> {
  const job = withWeightBits(given, USUAL_BITS);
  if (job.base) refuseIdle(job.settings, TUNING_SETTINGS, 'with --base');
  const ofBase = job.base && weightsOfBase(job.graph, job.base);
  const links = linksOf(job);
  if (links.length === 0) return scaleAndRound(job, links, bySize);
  if (ofBase) return scaleByUpdates(job, links, ofBase);
  const { weights, course } = await weightsAfterTuning(job);
  const { plan, findings } = await scaleByUpdates(
    { ...job, data: course.training },
    links,
    weights,
  );
  return {
    plan,
    samplesUsed: course.training.count,
    findings: { ...findings, steps: course.steps },
  };
}

export const GRAPH_AWQ: Method = {
  name: 'awq',
  settings: [...WIDTH_SETTINGS, ...WALK_SETTINGS, ...AWQ_SETTINGS],
  rescales: ['dyadic', 'pow2'],
  run: (job) => scaleAndRound(withWeightBits(job, USUAL_BITS), linksOf(job), bySize),
};

export const GRAPH_QUANTLRM: Method = {
  ...GRAPH_AWQ,
  name: 'quantlrm',
  settings: [...new Set([...GRAPH_AWQ.settings, ...QUANTLRM_SETTINGS, ...TUNING_SETTINGS])],
  run: runQuantLrm,
};
