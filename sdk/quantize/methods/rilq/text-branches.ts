// Adapters as integer side branches: two small projections and a sum, beside a matrix.
import { sum } from '../../../../codegen/numbers.js';
import { like } from '../../../transformer/blocks.js';
import { type ProjectStep, rewriteSteps, type Step } from '../../../transformer/network.js';
import type { TextJob } from '../../transformer/job.js';
import type { ChannelGrid, TextPlan } from '../../transformer/plan.js';
import type { Scheme } from '../../transformer/scheme.js';
import { planOfSettled, type Settled } from '../../transformer/training/export.js';
import { COMBINED, schemeOf } from '../llmeasyquant/back-ends.js';
import type { Factors } from './low-rank.js';

function branched(step: ProjectStep, { centres, steps }: ChannelGrid, factors: Factors): Step[] {
  const { name, inputs, width, block } = step;
  const [depth, rank] = [steps.length, factors.up.length / width];
  const weights = factors.down.map((weight, at) => weight / steps[at % depth]);
  const bias = Float32Array.from({ length: rank }, (_, row) => {
    const own = weights.subarray(row * depth, (row + 1) * depth);
    return -sum(own.map((weight, at) => weight * centres[at]));
  });
  const down: Step = {
    ...{ ...like(`${name}.adapter_down`, ...inputs), block },
    ...{ op: 'project', width: rank, weights, bias },
  };
  const up: Step = {
    ...{ ...like(`${name}.adapter_up`, down), block },
    ...{ op: 'project', width, weights: factors.up, bias: new Float32Array(width) },
  };
  return [step, down, up, { ...like(`${name}.adapted`, step, up), block, op: 'sum' }];
}

/** The matrices are decided, so this is for the branches and the caches alone. */
function wideScheme(job: TextJob): Scheme {
  const { cacheBits, smoothing } = job.settings;
  return schemeOf(COMBINED, { ...job, settings: { cacheBits, smoothing } });
}

/** The factors multiply their matrices' codes, and are by the steps' names. */
export function planWithBranches(
  job: TextJob,
  settled: Settled,
  adapters: ReadonlyMap<string, Factors>,
): Promise<TextPlan> {
  const network = rewriteSteps(settled.network, (step) => {
    const [factors, projection] = [adapters.get(step.name), settled.projections.get(step.name)];
    if (step.op !== 'project' || !factors || !projection) return [step];
    return branched(step, projection.grid, factors);
  });
  return planOfSettled(job, { ...settled, network }, wideScheme);
}
