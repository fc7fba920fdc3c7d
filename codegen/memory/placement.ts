import { indices, largest, roundUp } from '../numbers.js';
import { ALIGNMENT, type Region } from '../program/program.js';
import { Random } from '../random.js';
import type { Clearances } from './conflicts.js';

const MOST_UNSORTED = 256;

/** A region's offset may not lie strictly between `offset − below` and `offset + above` of it. */
interface Neighbour {
  readonly index: number;
  readonly below: number;
  readonly above: number;
}

interface Problem {
  readonly sizes: readonly number[];
  readonly neighbours: readonly (readonly Neighbour[])[];
}

interface Layout {
  readonly order: readonly number[];
  readonly offsets: readonly number[];
  readonly bytes: number;
}

/** Gives each region in turn the lowest offset that the ones before it leave free. */
function firstFit({ sizes, neighbours }: Problem, order: readonly number[]): Layout {
  const offsets = sizes.map(() => -1);
  let bytes = 0;
  for (const current of order) {
    const near = neighbours[current];
    // Going up from the lowest takes one round. For a few neighbours, sorting is not worth it.
    const floorOf = ({ index, below }: Neighbour): number => offsets[index] - below;
    const obstacles =
      near.length > MOST_UNSORTED ? near.toSorted((a, b) => floorOf(a) - floorOf(b)) : near;
    let offset = 0;
    for (let moved = true; moved; ) {
      moved = false;
      for (const { index, below, above } of obstacles) {
        const other = offsets[index];
        if (other < 0 || offset <= other - below || offset >= other + above) continue;
        offset = roundUp(other + above, ALIGNMENT);
        moved = true;
      }
    }
    offsets[current] = offset;
    bytes = Math.max(bytes, offset + sizes[current]);
  }
  return { order, offsets, bytes };
}

/** Moves a region to another place in the order. Half the time it is one that sets the size. */
function vary(problem: Problem, layout: Layout, random: Random): number[] {
  const order = [...layout.order];
  let from = random.integer(0, order.length - 1);
  if (random.integer(0, 1) === 0) {
    const top =
      order.find((index) => layout.offsets[index] + problem.sizes[index] === layout.bytes) ?? 0;
    const near = [top, ...problem.neighbours[top].map(({ index }) => index)];
    from = order.indexOf(near[random.integer(0, near.length - 1)]);
  }
  const [moved] = order.splice(from, 1);
  order.splice(random.integer(0, order.length), 0, moved);
  return order;
}

/**
 * Places regions, which `clearances` lists in order of first use. The best order for first fit is
 * a hard problem, so this starts from the usual ones and climbs; `effort` bounds the work.
 */
export function placeRegions(clearances: Clearances, effort: number): Map<Region, number> {
  const regions = [...clearances.keys()];
  const indexOf = new Map(regions.map((region, index) => [region, index]));
  const problem: Problem = {
    sizes: regions.map((region) => region.bytes),
    neighbours: regions.map((region) =>
      [...(clearances.get(region) ?? [])].map(([other, below]) => ({
        index: indexOf.get(other) ?? 0,
        below,
        above: clearances.get(other)?.get(region) ?? other.bytes,
      })),
    ),
  };
  const byTime = indices(regions.length);
  const backward = byTime.toReversed();
  const bySize = backward.toSorted((a, b) => problem.sizes[b] - problem.sizes[a]);
  const starts = [bySize, backward, byTime].map((order) => firstFit(problem, order));

  const workPerTry = regions.length * (1 + largest(problem.neighbours.map((list) => list.length)));
  const tries = Math.min(Math.floor(effort / workPerTry), 4 * regions.length ** 2);
  const random = new Random(0);
  const climbed = starts.map((start) => {
    let best = start;
    for (let attempt = 0; attempt < tries; attempt++) {
      const candidate = firstFit(problem, vary(problem, best, random));
      if (candidate.bytes <= best.bytes) best = candidate;
    }
    return best;
  });
  const best = climbed.reduce((winner, layout) => (layout.bytes < winner.bytes ? layout : winner));
  return new Map(regions.map((region, index) => [region, best.offsets[index]]));
}
