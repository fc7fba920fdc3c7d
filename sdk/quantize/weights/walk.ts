// Rounds the layers in order, each seeing the input that the rounded layers before it really give.
import { invariant } from '../../../codegen/errors.js';
import { indices } from '../../../codegen/numbers.js';
import {
  type FloatFilterNode,
  type FloatNode,
  isFloatFilter,
  UNBOUNDED,
} from '../../float/graph.js';
import { Progress } from '../../progress.js';
import { calibrationCount, heldSamples } from '../batches.js';
import type { Job } from '../job.js';
import { formatIn, type Plan, type QuantizedFilter } from '../plan.js';
import { exactly, Frontier, type Simulation, withFilter } from '../simulate.js';
import { Widths } from '../widths.js';
import type { LayerInputs } from './compensate.js';
import type { FilterSite } from './grids.js';

const MOST_SAMPLES = 512;

/** `inputs` is missing where the weights serve several layers, or no samples are walked. */
export type RoundFilter = (site: FilterSite, inputs?: LayerInputs) => QuantizedFilter;

export function filterIn({ filters }: Plan, { output }: FloatNode): QuantizedFilter {
  const filter = filters.get(output.id);
  invariant(filter, 'the plan has weights for every layer');
  return filter;
}

export function sitesOf(
  job: Job,
  { activations }: Simulation,
): (node: FloatFilterNode) => FilterSite {
  const widths = new Widths(job.graph, job.settings);
  return (node) => {
    const [input, output] = [node.inputs[0], node.output].map((it) => formatIn(activations, it));
    return { node, bits: widths.weightBits(node), input, output, rescale: job.rescale };
  };
}

/** Rounds weights that several layers share just once. */
function sharing(round: RoundFilter): RoundFilter {
  const known = new Map<Float32Array, QuantizedFilter>();
  return (site, inputs) => {
    const filter = known.get(site.node.weights) ?? round(site, inputs);
    known.set(site.node.weights, filter);
    return { ...filter, bias: [...site.node.bias] };
  };
}

/** Needs no samples. */
export function roundFilters(job: Job, start: Simulation, round: RoundFilter): Plan {
  const [roundOnce, siteOf] = [sharing(round), sitesOf(job, start)];
  const filters = start.graph.nodes
    .filter(isFloatFilter)
    .map((node) => [node.output.id, roundOnce(siteOf(node))] as const);
  return { ...start, filters: new Map(filters) };
}

function channelMeans(job: Job, frontier: Frontier, node: FloatFilterNode): Float64Array {
  const values = frontier.compute({ ...node, range: UNBOUNDED });
  const channels = node.bias.length;
  return job.engine.channelSums(values, channels).sums.map((it) => (it * channels) / values.length);
}

/** `correctsBias` gives each channel the mean that it has in the float model. */
export async function walkFilters(
  job: Job,
  start: Simulation,
  round: RoundFilter,
  correctsBias: boolean,
): Promise<Plan> {
  const { graph, activations } = start;
  const count = heldSamples(graph, Math.min(calibrationCount(job), MOST_SAMPLES));
  const { inputs } = job.data.read(indices(count));
  const exact = new Frontier(job.engine, exactly(graph), inputs);
  const rounded = new Frontier(job.engine, start, inputs);
  const allWeights = graph.nodes.filter(isFloatFilter).map(({ weights }) => weights);
  const [roundOnce, siteOf] = [sharing(round), sitesOf(job, start)];

  function roundLayer(node: FloatFilterNode): QuantizedFilter {
    const site = siteOf(node);
    if (allWeights.indexOf(node.weights) !== allWeights.lastIndexOf(node.weights))
      return roundOnce(site);
    const [input] = node.inputs;
    const filter = round(site, { exact: exact.valuesOf(input), rounded: rounded.valuesOf(input) });
    if (!correctsBias) return filter;
    const wanted = channelMeans(job, exact, node);
    const actual = channelMeans(job, rounded, withFilter(node, filter));
    return { ...filter, bias: filter.bias.map((bias, row) => bias + wanted[row] - actual[row]) };
  }

  const filters = new Map<number, QuantizedFilter>();
  const progress = new Progress('Rounding weights', allWeights.length, job.onProgress);
  for (const node of graph.nodes) {
    const format = activations.get(node.output.id);
    if (isFloatFilter(node)) {
      const filter = roundLayer(node);
      filters.set(node.output.id, filter);
      rounded.step(withFilter(node, filter), format);
      await progress.advance();
    } else {
      rounded.step(node, format);
    }
    exact.step(node);
  }
  return { graph, activations, filters };
}
