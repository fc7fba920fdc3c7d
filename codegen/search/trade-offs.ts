import { largest } from '../numbers.js';
import type { Stream } from '../program/stream.js';
import type { Segment } from './segments.js';

/** Each ceiling is this share of the one before. */
const CEILING_STEP = 0.97;
/** The estimates leave out what placement wastes, so go on below the lowest estimate. */
const LOWEST_CEILING = 0.7;

interface Path {
  readonly last?: Segment;
  readonly before?: Path;
  /** Squared, so that the highest peak counts the most. */
  readonly excess: number;
  readonly cost: number;
}

/** The cheapest chain of segments among those that pass the ceiling by least. */
function bestChain(segments: readonly Segment[], ceiling: number): Segment[] {
  const paths: Path[] = [{ excess: 0, cost: 0 }];
  for (const last of segments) {
    const before = paths[last.first];
    const excess = before.excess + Math.max(last.peakBytes - ceiling, 0) ** 2;
    const path = { last, before, excess, cost: before.cost + last.cost };
    const rival: Path | undefined = paths[last.end];
    if (!rival || (path.excess - rival.excess || path.cost - rival.cost) < 0)
      paths[last.end] = path;
  }
  const chain: Segment[] = [];
  for (let path = paths.at(-1); path?.last; path = path.before) chain.push(path.last);
  return chain.reverse();
}

function peakOf(chain: readonly Segment[]): number {
  return largest(chain.map(({ peakBytes }) => peakBytes));
}

export interface TradeOff {
  /** An estimate. */
  readonly peakBytes: number;
  planStreams(): Stream[];
}

function tradeOffOf(chain: readonly Segment[]): TradeOff {
  return {
    peakBytes: peakOf(chain),
    planStreams: () => chain.flatMap((segment) => segment.planStream?.() ?? []),
  };
}

/** Sets of streams, from the fastest toward those that should need the least RAM. */
export function* tradeOffs(segments: readonly Segment[]): Generator<TradeOff> {
  let previous = bestChain(segments, Infinity);
  let lowestPeak = peakOf(previous);
  if (previous.some((segment) => segment.planStream)) yield tradeOffOf(previous);
  for (
    let ceiling = lowestPeak - 1;
    ceiling > LOWEST_CEILING * lowestPeak;
    ceiling *= CEILING_STEP
  ) {
    const chain = bestChain(segments, ceiling);
    if (chain.every((segment, index) => segment === previous[index])) continue;
    previous = chain;
    lowestPeak = Math.min(lowestPeak, peakOf(chain));
    yield tradeOffOf(chain);
  }
}
