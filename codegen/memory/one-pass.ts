import { indices, roundUp } from '../numbers.js';
import { ALIGNMENT, type Region } from '../program/program.js';
import { FreeSpace } from './free-space.js';
import type { Tenancy } from './tenancies.js';

export interface Placement {
  readonly offsets: ReadonlyMap<Region, number>;
  /** How much of the arena is in use during each step. */
  readonly liveBytes: readonly number[];
}

/** Places regions as an allocator would at run time: no search, and no two ever overlap. */
export function placeInOnePass(tenancies: ReadonlyMap<Region, Tenancy>, steps: number): Placement {
  const times = indices(steps + 2).map(() => ({
    starting: [] as Region[],
    ending: [] as Region[],
  }));
  for (const [region, { first, last }] of tenancies) {
    times[first + 1].starting.push(region);
    times[last + 1].ending.push(region);
  }
  const space = new FreeSpace();
  const offsets = new Map<Region, number>();
  let inUse = 0;
  const liveBytes = times.map(({ starting, ending }) => {
    for (const region of starting) {
      offsets.set(region, space.take(roundUp(region.bytes, ALIGNMENT)));
      inUse += region.bytes;
    }
    const peak = inUse;
    for (const region of ending) {
      space.giveBack(offsets.get(region) ?? 0, roundUp(region.bytes, ALIGNMENT));
      inUse -= region.bytes;
    }
    return peak;
  });
  return { offsets, liveBytes: liveBytes.slice(1, -1) };
}
