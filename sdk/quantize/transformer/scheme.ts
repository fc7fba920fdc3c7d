// Makes a plan from a method's choice of grids and formats.
import type { Value } from '../../autograd/tape.js';
import type { FloatEngine } from '../../float/engine.js';
import { denseNodeOf, resultOf, type Treatment } from '../../transformer/forward.js';
import {
  type Network,
  type ProjectStep,
  projectionsOf,
  type Step,
} from '../../transformer/network.js';
import { detached } from '../../transformer/parts.js';
import type { Task } from '../../workers/task.js';
import { factorize, LONGEST_ROW, type Moments } from '../weights/compensate.js';
import { snapToGrid } from './grids.js';
import type { TextJob } from './job.js';
import { runLayerJobs } from './layer-jobs.js';
import { realProjection, roundProjection, roundTable, type WeightFormat } from './matrices.js';
import type { Observed, Spread } from './observe.js';
import type { ChannelGrid, RoundedMatrix, RoundedProjection, TextPlan } from './plan.js';

export interface Scheme {
  /** For an input of a projection or a `coarsen`, or for an attention's keys or values. */
  gridOf(reader: Step, spread: Spread): ChannelGrid;
  formatOf(step: Step): WeightFormat;
  /** Whether to round the step's weights with error compensation. */
  compensates?(step: Step): boolean;
  readonly softmaxBits?: number;
  /** What is rounded already, by the steps' names. */
  readonly decided?: {
    readonly projections: ReadonlyMap<string, RoundedProjection>;
    readonly tables: ReadonlyMap<string, RoundedMatrix>;
  };
}

export function hasGrid({ op }: Step, input: number): boolean {
  return op === 'project' || op === 'coarsen' || (op === 'attend' && input > 0);
}

interface Rounding {
  readonly step: ProjectStep;
  readonly grid: ChannelGrid;
  readonly mean: Float32Array;
  readonly format: WeightFormat;
  /** With these, each weight makes up for the errors of those before it. */
  readonly inputs?: readonly Float32Array[];
}

function momentsOf(engine: FloatEngine, { step, grid, inputs }: Rounding): Moments | undefined {
  if (!inputs) return undefined;
  const { centres, steps } = grid;
  const [depth, products] = [steps.length, new Float64Array(steps.length ** 2)];
  let rows = 0;
  for (const values of inputs) {
    const codes = values.map((value, at) => (value - centres[at % depth]) / steps[at % depth]);
    rows += engine.addWindowProducts(denseNodeOf(step), codes, codes, 1, products);
  }
  return factorize(engine, products, depth, rows);
}

export const ROUND_PROJECTION: Task<Rounding, RoundedProjection> = {
  name: 'round-projection',
  run(rounding, { engine }) {
    const moments = momentsOf(engine, rounding);
    return roundProjection(
      rounding.step,
      rounding,
      rounding.format,
      moments && { engine, moments },
    );
  },
};

async function roundProjections(
  job: TextJob,
  { spreads }: Observed,
  scheme: Scheme,
): Promise<Map<Step, RoundedProjection>> {
  const all = projectionsOf(job.network);
  const decided = ({ name }: Step) => scheme.decided?.projections.get(name);
  const rounded = await runLayerJobs(job, {
    title: 'Rounding weights',
    task: ROUND_PROJECTION,
    steps: all.filter((step) => !decided(step)),
    inputOf(step, inputs) {
      const spread = resultOf(spreads, step.inputs[0]);
      const compensates = scheme.compensates?.(step) && step.inputs[0].width <= LONGEST_ROW;
      return {
        ...{ step: detached(step), grid: scheme.gridOf(step, spread), mean: spread.mean },
        ...{ format: scheme.formatOf(step), inputs: compensates ? inputs() : undefined },
      };
    },
  });
  return new Map(all.map((step) => [step, decided(step) ?? resultOf(rounded, step)]));
}

export async function planBy(
  job: TextJob,
  network: Network,
  observed: Observed,
  scheme: Scheme,
): Promise<TextPlan> {
  const tables = new Map<Step, RoundedMatrix>();
  const caches = new Map<Step, [ChannelGrid, ChannelGrid]>();
  const coarsenings = new Map<Step, ChannelGrid>();
  for (const step of network.steps) {
    const gridOf = (input: number): ChannelGrid =>
      scheme.gridOf(step, resultOf(observed.spreads, step.inputs[input]));
    if (step.op === 'embed') {
      const decided = scheme.decided?.tables.get(step.name);
      tables.set(step, decided ?? roundTable(step.table, step.width, scheme.formatOf(step)));
    }
    if (step.op === 'attend') caches.set(step, [gridOf(1), gridOf(2)]);
    if (step.op === 'coarsen') coarsenings.set(step, gridOf(0));
  }
  return {
    ...{ network, peaks: observed.peaks, softmaxBits: scheme.softmaxBits },
    ...{ tables, caches, coarsenings },
    projections: await roundProjections({ ...job, network }, observed, scheme),
  };
}

/** `chosen` says which plan each projection comes from. They must be of one network. */
export function mixPlans(usual: TextPlan, chosen: (step: Step) => TextPlan): TextPlan {
  const entries = [...usual.projections.keys()].map(
    (step) => [step, resultOf(chosen(step).projections, step)] as const,
  );
  return { ...usual, projections: new Map(entries) };
}

export function gridIn(plan: TextPlan, step: Step, input: number): ChannelGrid | undefined {
  const ofCache = input > 0 ? plan.caches.get(step)?.[input - 1] : undefined;
  return ofCache ?? plan.projections.get(step)?.grid ?? plan.coarsenings.get(step);
}

export function softmaxLevelsOf({ softmaxBits }: Pick<Scheme, 'softmaxBits'>): number | undefined {
  return softmaxBits && 2 ** softmaxBits - 1;
}

/** The plan in float arithmetic. Its tables, and all that has 16 bits, stay exact. */
export function simulationOf({ tape }: Pick<TextJob, 'tape'>, plan: TextPlan): Treatment {
  return {
    softmaxLevels: softmaxLevelsOf(plan),
    operand(step: Step, input: number, x: Value): Value {
      const grid = gridIn(plan, step, input);
      return grid ? snapToGrid(tape, x, grid) : x;
    },
    filter(step: ProjectStep) {
      const { weights, bias } = realProjection(resultOf(plan.projections, step));
      return { weights: tape.constant(weights), bias: tape.constant(bias) };
    },
  };
}
