// From a trained network to a plan.
import {
  type FloatGraph,
  type FloatNode,
  isFloatFilter,
  rowsOf,
  UNBOUNDED,
} from '../../float/graph.js';
import { type ActivationFormat, formatSpanning } from '../formats.js';
import { findGroups } from '../groups.js';
import type { Job } from '../job.js';
import { calibrate } from '../observe/calibrate.js';
import { observe, observedRange, type Statistics } from '../observe/statistics.js';
import type { Plan } from '../plan.js';
import { allowedScale, filterOf, fitGrid, roundRow } from '../weights/grids.js';
import { type RoundFilter, roundFilters } from '../weights/walk.js';
import type { FinishedLayer, Network, TrainedLayer } from './recipe.js';

/** Past its outermost steps, so that rounding still reaches them. */
const STAIRCASE_MARGIN = 1.02;

function finishedGraph(
  network: Network,
  finished: ReadonlyMap<TrainedLayer, FinishedLayer>,
): FloatGraph {
  const nodes = network.graph.nodes.map((node): FloatNode => {
    const staircase = network.quantizers.get(node.output.id)?.staircase?.();
    if (staircase && node.op === 'unary') return { ...node, staircase, range: UNBOUNDED };
    const layer = network.layers.get(node.output.id);
    const { weights, bias } = (layer && finished.get(layer)) ?? {};
    return weights && bias && isFloatFilter(node) ? { ...node, weights, bias } : node;
  });
  return { ...network.graph, nodes };
}

/** A tensor that only a staircase reads spends all its codes where the steps are. */
function fitToStaircases(
  graph: FloatGraph,
  statistics: Statistics,
  formats: Map<number, ActivationFormat>,
): void {
  for (const group of findGroups(graph)) {
    const [reader, ...others] = group.readers;
    const staircase = reader?.op === 'unary' && others.length === 0 ? reader.staircase : undefined;
    if (!staircase || group.isInput || group.isOutput) continue;
    const seen = observedRange(statistics, group);
    const { thresholds } = staircase;
    const lowest = Math.max(seen.lowest, STAIRCASE_MARGIN * thresholds[0]);
    const highest = Math.min(seen.highest, STAIRCASE_MARGIN * thresholds[thresholds.length - 1]);
    for (const { id } of group.tensors) formats.set(id, formatSpanning({ lowest, highest }, 8));
  }
}

/**
 * Keeps a row's own integers if its scale is allowed. Otherwise, as when only shifts may rescale,
 * its few levels are spread over the int8 values, and are packed as a table.
 */
function roundTrained(finished: readonly FinishedLayer[]): RoundFilter {
  return (site) => {
    const { node } = site;
    const { integers } = finished.find(({ weights }) => weights === node.weights) ?? {};
    const fine = { ...site, bits: Math.max(site.bits, 8) };
    const rows = rowsOf(node).map((row, channel) => {
      const own = integers?.scales[channel] ?? 0;
      const scale = allowedScale(site, channel, own);
      if (integers && Math.abs(scale / own - 1) < 1e-5)
        return { codes: integers.rows[channel], scale };
      const grid = fitGrid(integers ? fine : site, channel, row, true);
      return { codes: roundRow(row, grid), scale: grid.scale };
    });
    const codes = rows.map((row) => row.codes);
    return filterOf(node, integers?.bits ?? site.bits, codes, rows);
  };
}

export async function planOf(job: Job, network: Network): Promise<Plan> {
  const finished = new Map([...new Set(network.layers.values())].map((it) => [it, it.finish()]));
  const graph = finishedGraph(network, finished);
  const statistics = await observe(job, graph);
  // The narrow activations are those with quantizers.
  const activationBits = Math.max(job.settings.activationBits ?? 8, 8);
  const calibration = { ...job, settings: { ...job.settings, activationBits } };
  const [calibrated] = await calibrate(calibration, graph, statistics, ['mse']);
  const activations = new Map([...calibrated.activations, ...(network.fixedFormats ?? [])]);
  fitToStaircases(graph, statistics, activations);
  for (const { sources, tensors } of findGroups(graph)) {
    const formats = sources.map(({ id }) => network.quantizers.get(id));
    const [first] = formats;
    // Staircases that meet in one tensor, as in a concatenation, are rounded to its calibrated format.
    if (!first || formats.some((other) => other !== first)) continue;
    for (const { id } of tensors) activations.set(id, first.format());
  }
  return roundFilters(job, { graph, activations }, roundTrained([...finished.values()]));
}
