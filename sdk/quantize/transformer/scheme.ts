// Makes a plan from a method's choice of grids and formats.
import type { Value } from '../../autograd/tape.js';
import { Progress } from '../../progress.js';
import { batchOf, splitIntoBatches, tokenCount } from '../../transformer/batch.js';
import {
  computeStep,
  denseNodeOf,
  dropSpent,
  resultOf,
  type Treatment,
} from '../../transformer/forward.js';
import {
  type Network,
  type ProjectStep,
  projectionsOf,
  type Step,
} from '../../transformer/network.js';
import { factorize, LONGEST_ROW, type Moments } from '../weights/compensate.js';
import { snapToGrid } from './grids.js';
import type { TextJob } from './job.js';
import { realProjection, roundProjection, roundTable, type WeightFormat } from './matrices.js';
import type { Observed, Spread } from './observe.js';
import type { ChannelGrid, RoundedMatrix, RoundedProjection, TextPlan } from './plan.js';

/** The most values of one step that are held to find the moments. */
const MOST_HELD_VALUES = 2 ** 24;

export interface Scheme {
  /** For an input of a projection or a `coarsen`, or for an attention's keys or values. */
  gridOf(reader: Step, spread: Spread): ChannelGrid;
  formatOf(step: Step): WeightFormat;
  /** Whether to round the step's weights with error compensation. */
  compensates?(step: Step): boolean;
  readonly softmaxBits?: number;
}

export function hasGrid({ op }: Step, input: number): boolean {
  return op === 'project' || op === 'coarsen' || (op === 'attend' && input > 0);
}

function momentsOf(
  job: TextJob,
  step: ProjectStep,
  grid: ChannelGrid,
  batches: readonly Float32Array[],
): Moments | undefined {
  const { centres, steps } = grid;
  const [depth, products] = [steps.length, new Float64Array(steps.length ** 2)];
  let rows = 0;
  for (const values of batches) {
    const codes = values.map((value, at) => (value - centres[at % depth]) / steps[at % depth]);
    rows += job.engine.addWindowProducts(denseNodeOf(step), codes, codes, 1, products);
  }
  return factorize(job.engine, products, depth, rows);
}

/** Takes some texts through the float network a step at a time, and gives each step's inputs. */
function walker(job: TextJob, network: Network): (step: Step) => Float32Array[] {
  const widest = Math.max(...projectionsOf(network).map(({ inputs }) => inputs[0].width));
  let tokens = 0;
  const held = splitIntoBatches(network, job.calibration).filter((examples) => {
    const fits = tokens * widest < MOST_HELD_VALUES;
    tokens += tokenCount(examples);
    return fits;
  });
  const runs = held.map((it) => ({
    tape: job.tape,
    batch: batchOf(it),
    results: new Map<Step, Float32Array>(),
  }));
  let next = 0;
  return (wanted) => {
    for (; network.steps[next] !== wanted; next++) {
      const step = network.steps[next];
      for (const run of runs) {
        const inputs = step.inputs.map((input) => resultOf(run.results, input));
        run.results.set(step, computeStep(run, step, inputs));
        dropSpent(network, step, run.results);
      }
    }
    return runs.map(({ results }) => resultOf(results, wanted.inputs[0]));
  };
}

export async function planBy(
  job: TextJob,
  network: Network,
  { peaks, spreads }: Observed,
  scheme: Scheme,
): Promise<TextPlan> {
  const [tables, projections] = [
    new Map<Step, RoundedMatrix>(),
    new Map<Step, RoundedProjection>(),
  ];
  const [caches, coarsenings] = [
    new Map<Step, [ChannelGrid, ChannelGrid]>(),
    new Map<Step, ChannelGrid>(),
  ];
  const progress = new Progress('Rounding weights', network.steps.length, job.onProgress);
  const inputsOf = walker(job, network);
  for (const step of network.steps) {
    const gridOf = (input: number): ChannelGrid =>
      scheme.gridOf(step, resultOf(spreads, step.inputs[input]));
    if (step.op === 'embed')
      tables.set(step, roundTable(step.table, step.width, scheme.formatOf(step)));
    if (step.op === 'attend') caches.set(step, [gridOf(1), gridOf(2)]);
    if (step.op === 'coarsen') coarsenings.set(step, gridOf(0));
    if (step.op === 'project') {
      const [grid, { mean }] = [gridOf(0), resultOf(spreads, step.inputs[0])];
      const compensates = scheme.compensates?.(step) && grid.steps.length <= LONGEST_ROW;
      const moments = compensates ? momentsOf(job, step, grid, inputsOf(step)) : undefined;
      projections.set(step, roundProjection(step, { grid, mean }, scheme.formatOf(step), moments));
    }
    await progress.advance();
  }
  return {
    network,
    peaks,
    tables,
    projections,
    caches,
    coarsenings,
    softmaxBits: scheme.softmaxBits,
  };
}

export function gridIn(plan: TextPlan, step: Step, input: number): ChannelGrid | undefined {
  const ofCache = input > 0 ? plan.caches.get(step)?.[input - 1] : undefined;
  return ofCache ?? plan.projections.get(step)?.grid ?? plan.coarsenings.get(step);
}

export function softmaxLevelsOf({ softmaxBits }: Pick<Scheme, 'softmaxBits'>): number | undefined {
  return softmaxBits && 2 ** softmaxBits - 1;
}

/** The plan in float arithmetic. Its tables, and all that has 16 bits, stay exact. */
export function simulationOf({ tape }: TextJob, plan: TextPlan): Treatment {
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
