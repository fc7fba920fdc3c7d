// From what a pupil has learned to a plan.
import { type Network, rewriteSteps, type Step } from '../../../transformer/network.js';
import { inSharedMemory } from '../../../workers/shared-memory.js';
import type { TextJob } from '../job.js';
import { realProjection, realWeights } from '../matrices.js';
import { observeSteps } from '../observe.js';
import type { RoundedMatrix, RoundedProjection, TextPlan } from '../plan.js';
import { planBy, type Scheme } from '../scheme.js';
import type { Learned } from './pupil.js';

/** A network whose float steps compute what its rounded matrices do. The maps are by name. */
export interface Settled {
  readonly network: Network;
  readonly projections: ReadonlyMap<string, RoundedProjection>;
  readonly tables: ReadonlyMap<string, RoundedMatrix>;
}

function projectionAfter(first: RoundedProjection, learned: Learned): RoundedProjection {
  const { rounded = first, bias = first.bias, stretch = 1 } = learned;
  return {
    matrix: rounded.matrix,
    scales: rounded.scales.map((scale) => scale * stretch),
    grid: { ...first.grid, steps: first.grid.steps.map((step) => step * stretch) },
    bias,
  };
}

export function settle(start: TextPlan, learned: ReadonlyMap<string, Learned>): Settled {
  const projections = new Map<string, RoundedProjection>();
  const tables = new Map<string, RoundedMatrix>();
  function settled(step: Step, original: Step): Step {
    const own = learned.get(step.name) ?? {};
    const [first, table] = [start.projections.get(original), start.tables.get(original)];
    if (step.op === 'project' && first) {
      const projection = projectionAfter(first, own);
      const { weights, bias } = realProjection(projection);
      projections.set(step.name, projection);
      return { ...step, weights: inSharedMemory(weights), bias };
    }
    if (step.op === 'embed' && table) {
      tables.set(step.name, own.rounded ?? table);
      return own.rounded ? { ...step, table: inSharedMemory(realWeights(own.rounded)) } : step;
    }
    return { ...step, ...own.affine };
  }
  const network = rewriteSteps(start.network, (step, original) => [settled(step, original)]);
  return { network, projections, tables };
}

/** Training moves what the steps span, so that is measured again. `schemeOf` decides all that is still open. */
export async function planOfSettled(
  given: TextJob,
  { network, projections, tables }: Settled,
  schemeOf: (job: TextJob) => Scheme,
): Promise<TextPlan> {
  const job = { ...given, network };
  const scheme = { ...schemeOf(job), decided: { projections, tables } };
  return planBy(job, network, await observeSteps(job, network), scheme);
}
