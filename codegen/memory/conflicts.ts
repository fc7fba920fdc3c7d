import { isSlice, type Region } from '../program/program.js';
import type { LiveSet, Moment, Span } from './liveness.js';

/**
 * For regions that are in use together: `get(lower).get(upper)` is how far below the start of
 * `upper` the start of `lower` must lie, if it is the lower of the two.
 */
export type Clearances = ReadonlyMap<Region, ReadonlyMap<Region, number>>;

/** A kernel with a lead may write over the input that it has finished with. */
function clearanceAt(moment: Moment, lower: [Region, Span], upper: [Region, Span]): number {
  const apart = lower[1].end - upper[1].start;
  const { step } = moment;
  if (step?.kernel.lead === undefined || step.output.region !== lower[0]) return apart;
  const reads = step.inputs.filter(isSlice).filter(({ region }) => region === upper[0]);
  if (reads.length === 0) return apart;
  const firstRead = Math.min(...reads.map(({ start }) => start));
  const stillNeededFrom = moment.liveAfter.get(upper[0])?.start ?? Infinity;
  const trailing = step.output.start + step.kernel.lead - firstRead;
  return Math.min(apart, Math.max(trailing, lower[1].end - stillNeededFrom));
}

export function findClearances(moments: readonly Moment[]): Clearances {
  const clearances = new Map<Region, Map<Region, number>>();
  let before: LiveSet = new Map();
  for (const moment of moments) {
    // A pair needs another look only when one of the two has changed.
    const hasChanged = ([region, span]: [Region, Span]): boolean => before.get(region) !== span;
    const changed = [...moment.live].filter(hasChanged);
    for (const lower of moment.live) {
      const row = clearances.get(lower[0]) ?? new Map<Region, number>();
      clearances.set(lower[0], row);
      for (const upper of hasChanged(lower) ? moment.live : changed) {
        if (upper[0] === lower[0]) continue;
        const known = row.get(upper[0]) ?? -Infinity;
        row.set(upper[0], Math.max(known, clearanceAt(moment, lower, upper)));
      }
    }
    before = moment.live;
  }
  return clearances;
}
