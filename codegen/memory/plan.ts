import { invariant } from '../errors.js';
import { largest, roundUp } from '../numbers.js';
import { ALIGNMENT, isSlice, type Program, type Slice, type Step } from '../program/program.js';
import { findClearances } from './conflicts.js';
import { analyseLiveness, type LiveSet } from './liveness.js';
import { placeRegions } from './placement.js';

/** Enough for the search to settle on models of a hundred layers, in a tenth of a second. */
const FULL_EFFORT = 1_000_000;

export interface MemoryPlan {
  readonly arenaBytes: number;
  offsetOf(slice: Slice): number;
  /** How much of the arena is in use during each step. */
  readonly liveBytes: ReadonlyMap<Step, number>;
}

function coveredBytes(live: LiveSet, offsetOf: MemoryPlan['offsetOf']): number {
  const spans = [...live].map(([region, { start, end }]) => {
    const offset = offsetOf({ region, start, bytes: end - start });
    return { start: offset, end: offset + end - start };
  });
  let covered = 0;
  let reached = 0;
  for (const { start, end } of spans.sort((a, b) => a.start - b.start)) {
    covered += Math.max(end - Math.max(start, reached), 0);
    reached = Math.max(reached, end);
  }
  return covered;
}

/** Gives every region a fixed place in the arena, from the lifetimes of its bytes. */
export function planMemory(program: Program, effort: number = FULL_EFFORT): MemoryPlan {
  const moments = analyseLiveness(program);
  const offsets = placeRegions(findClearances(moments), effort);
  const offsetOf = (slice: Slice): number => {
    const offset = offsets.get(slice.region);
    invariant(offset !== undefined, 'every region has a place');
    return offset + slice.start;
  };

  const ends = [...offsets].map(([region, offset]) => offset + region.bytes);
  const liveBytes = new Map<Step, number>();
  for (const { step, live } of moments) {
    if (!step) continue;
    liveBytes.set(step, coveredBytes(live, offsetOf));
    for (const input of step.inputs.filter(isSlice)) {
      ends.push(offsetOf(input) + input.bytes + (step.kernel.overreadBytes ?? 0));
    }
  }
  return { arenaBytes: roundUp(Math.max(largest(ends), 1), ALIGNMENT), offsetOf, liveBytes };
}
