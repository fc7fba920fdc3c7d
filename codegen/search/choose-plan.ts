import { invariant } from '../errors.js';
import type { GenerateOptions } from '../generated.js';
import type { Graph } from '../ir/graph.js';
import { type MemoryPlan, planMemory } from '../memory/plan.js';
import { KernelCache } from '../program/kernel-cache.js';
import type { Program } from '../program/program.js';
import { schedule } from '../program/schedule.js';
import { SegmentFinder } from './segments.js';
import { tradeOffs } from './trade-offs.js';

/** A slower plan must save at least this share of the arena to be worth it. */
const LEAST_SAVING = 0.01;

export interface Plan {
  readonly program: Program;
  readonly memory: MemoryPlan;
}

/** From fast to small. Each is built only when the ones before it were not enough. */
function* candidates(graph: Graph, options: GenerateOptions): Generator<Program> {
  const { goal, keepInputs } = options;
  // Kernels for the goal `ram` take less scratch.
  for (const kernelGoal of goal === 'speed' ? ([goal, 'ram'] as const) : [goal]) {
    const kernels = new KernelCache({ ...options, goal: kernelGoal });
    yield schedule(graph, [], kernels, keepInputs);
    for (const streams of tradeOffs(new SegmentFinder(graph, kernels, keepInputs).all())) {
      yield schedule(graph, streams, kernels, keepInputs);
    }
  }
}

/** The fastest plan within the limit, or else the smallest. The goal `ram` wants the smallest. */
export function choosePlan(graph: Graph, options: GenerateOptions): Plan {
  const fits = (plan: Plan): boolean => plan.memory.arenaBytes <= (options.arenaLimit ?? Infinity);
  let best: Plan | undefined;
  for (const program of candidates(graph, options)) {
    const plan = { program, memory: planMemory(program) };
    if (options.goal !== 'ram' && fits(plan)) return plan;
    const leastSaving = best && fits(best) ? LEAST_SAVING : 0;
    if (!best || plan.memory.arenaBytes < best.memory.arenaBytes * (1 - leastSaving)) best = plan;
  }
  invariant(best, 'there is always the plan without streams');
  return best;
}
