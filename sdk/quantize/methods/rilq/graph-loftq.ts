// The baseline that needs no training: adapters that are fitted to the weights' own errors.
import { Random } from '../../../../codegen/random.js';
import type { Task } from '../../../workers/task.js';
import type { Job } from '../../job.js';
import type { Plan, QuantizedFilter } from '../../plan.js';
import { type Simulation, withFilter } from '../../simulate.js';
import { type FilterSite, roundPlainly } from '../../weights/grids.js';
import { roundFilters, sitesOf } from '../../weights/walk.js';
import { adaptedPlan, hostsIn } from './graph-adapters.js';
import { type Factors, fitToRounding } from './low-rank.js';

interface LayerFit {
  readonly site: FilterSite;
  readonly rank: number;
  readonly seed: number;
}

export const FIT_LAYER: Task<LayerFit, Factors & { rounded: QuantizedFilter }> = {
  name: 'graph-loftq-layer',
  run({ site, rank, seed }, { engine }) {
    const { node } = site;
    function round(weights: Float32Array): { rounded: QuantizedFilter; real: Float32Array } {
      const rounded = roundPlainly({ ...site, node: { ...node, weights } });
      return { rounded, real: withFilter(node, rounded).weights };
    }
    const options = { rows: node.bias.length, rank, random: new Random(seed) };
    return fitToRounding(engine, node.weights, round, options);
  },
};

export async function loftqPlan(job: Job, start: Simulation): Promise<Plan> {
  const [hosts, siteOf] = [hostsIn(start.graph, job), sitesOf(job, start)];
  const fits = await job.workers.run(
    FIT_LAYER,
    hosts.map(({ nodes, rank }) => ({ site: siteOf(nodes[0]), rank, seed: job.seed })),
  );
  const fitted = new Map(hosts.map(({ nodes }, index) => [nodes[0].weights, fits[index].rounded]));
  const base = roundFilters(job, start, (it) => fitted.get(it.node.weights) ?? roundPlainly(it));
  return adaptedPlan(job, base, hosts, fits);
}
