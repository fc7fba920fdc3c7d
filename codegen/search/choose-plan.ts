import { invariant } from '../errors.js';
import type { GenerateOptions } from '../generated.js';
import type { Graph } from '../ir/graph.js';
import { byteCount } from '../ir/tensor.js';
import { type MemoryPlan, planMemory } from '../memory/plan.js';
import { largest } from '../numbers.js';
import { KernelCache } from '../program/kernel-cache.js';
import { findPackable, NO_PACKING, type Packing } from '../program/packing.js';
import type { Program } from '../program/program.js';
import { schedule } from '../program/schedule.js';
import { SegmentFinder } from './segments.js';
import { tradeOffs } from './trade-offs.js';

/** A slower plan must save at least this share of the arena to be worth it. */
const LEAST_SAVING = 0.01;
/** Each try packs the tensors above this share of the largest that can be packed. */
const PACKED_SHARES = [1 / 2, 1 / 4, 1 / 16];

export interface Plan {
  readonly program: Program;
  readonly memory: MemoryPlan;
}

/** Packing costs time, so it starts with the largest tensors and takes in smaller ones by turns. */
function* packings(graph: Graph): Generator<Packing> {
  const packable = [...findPackable(graph)];
  const most = largest(packable.map(([tensor]) => byteCount(tensor)));
  let count = 0;
  for (const share of PACKED_SHARES) {
    const chosen = packable.filter(([tensor]) => byteCount(tensor) > share * most);
    if (chosen.length > count) yield new Map(chosen);
    count = chosen.length;
  }
}

/** From fast to small. Each is built only when the ones before it were not enough. */
function* candidates(graph: Graph, options: GenerateOptions): Generator<Program> {
  const { goal, keepInputs } = options;
  let lowestUnpacked = Infinity;
  function* streamed(kernels: KernelCache, packing: Packing): Generator<Program> {
    const segments = new SegmentFinder(graph, kernels, keepInputs, packing).all();
    for (const { peakBytes, planStreams } of tradeOffs(segments)) {
      if (packing.size === 0) lowestUnpacked = Math.min(lowestUnpacked, peakBytes);
      // Packing is worth a memory plan only where it promises to save something.
      else if (peakBytes >= lowestUnpacked) continue;
      yield schedule(graph, planStreams(), kernels, keepInputs);
    }
  }
  // Kernels for the goal `ram` take less scratch.
  for (const kernelGoal of goal === 'speed' ? ([goal, 'ram'] as const) : [goal]) {
    const kernels = new KernelCache({ ...options, goal: kernelGoal });
    yield schedule(graph, [], kernels, keepInputs);
    yield* streamed(kernels, NO_PACKING);
    if (kernelGoal === 'speed') continue;
    for (const packing of packings(graph)) yield* streamed(kernels, packing);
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
