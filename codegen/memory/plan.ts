import { invariant } from '../errors.js';
import { largest, roundUp, sum } from '../numbers.js';
import { ALIGNMENT, isSlice, type Program, type Slice, type Step } from '../program/program.js';
import { findClearances } from './conflicts.js';
import { analyseLiveness, type LiveSet } from './liveness.js';
import { type Placement, placeInOnePass } from './one-pass.js';
import { placeRegions } from './placement.js';
import { findTenancies } from './tenancies.js';

/** Enough for the search to settle on models of a hundred layers, in a tenth of a second. */
const FULL_EFFORT = 1_000_000;
/**
 * The search relates every pair of regions that are live together. So that time and memory stay in
 * proportion, it takes programs with this many live at the average step, and some more in all.
 */
const MOST_LIVE_PER_STEP = 32;
const SPARE_LIVE_STEPS = 2 ** 19;

export interface MemoryPlan {
  readonly arenaBytes: number;
  offsetOf(slice: Slice): number;
  /** How much of the arena is in use during each step. */
  readonly liveBytes: ReadonlyMap<Step, number>;
}

function coveredBytes(live: LiveSet, offsets: Placement['offsets']): number {
  const spans = [...live].map(([region, { start, end }]) => {
    const offset = offsets.get(region) ?? 0;
    return { start: offset + start, end: offset + end };
  });
  let covered = 0;
  let reached = 0;
  for (const { start, end } of spans.sort((a, b) => a.start - b.start)) {
    covered += Math.max(end - Math.max(start, reached), 0);
    reached = Math.max(reached, end);
  }
  return covered;
}

function placeBySearch(program: Program, effort: number): Placement {
  const moments = analyseLiveness(program);
  const offsets = placeRegions(findClearances(moments), effort);
  const during = moments.filter(({ step }) => step);
  return { offsets, liveBytes: during.map(({ live }) => coveredBytes(live, offsets)) };
}

function place(program: Program, steps: readonly Step[], effort: number): Placement {
  const tenancies = findTenancies(program, steps);
  const liveSteps = sum([...tenancies.values()].map(({ first, last }) => last - first));
  const isCrowded = liveSteps > SPARE_LIVE_STEPS + MOST_LIVE_PER_STEP * steps.length;
  return isCrowded ? placeInOnePass(tenancies, steps.length) : placeBySearch(program, effort);
}

/** Gives every region a fixed place in the arena, from the lifetimes of its bytes. */
export function planMemory(program: Program, effort: number = FULL_EFFORT): MemoryPlan {
  const steps = program.stages.flat();
  const placement = place(program, steps, effort);
  const { offsets } = placement;
  const offsetOf = (slice: Slice): number => {
    const offset = offsets.get(slice.region);
    invariant(offset !== undefined, 'every region has a place');
    return offset + slice.start;
  };

  const ends = [...offsets].map(([region, offset]) => offset + region.bytes);
  const liveBytes = new Map<Step, number>();
  for (const [time, step] of steps.entries()) {
    liveBytes.set(step, placement.liveBytes[time]);
    for (const input of step.inputs.filter(isSlice)) {
      ends.push(offsetOf(input) + input.bytes + (step.kernel.overreadBytes ?? 0));
    }
  }
  return { arenaBytes: roundUp(Math.max(largest(ends), 1), ALIGNMENT), offsetOf, liveBytes };
}
