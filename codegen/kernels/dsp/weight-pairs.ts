// The weight words of runtime-c/dsp/weight_pairs.h.
import { magnitudeOf } from '../../ir/accumulator.js';
import type { Range } from '../../ir/tensor.js';
import { packHalves } from '../groups.js';

export interface Channel {
  readonly weights: Int8Array;
  readonly bias: number;
  readonly range: Range;
}

/** Two places in a weight row that one SMLAD multiplies. A place outside the row weighs zero. */
export type DepthPair = readonly [number, number];

export const NOWHERE = -1;

/** The order in which SXTB16 yields `count` bytes from `start` on: see runtime-c/dsp/widen.h. */
export function depthPairs(start: number, count: number): DepthPair[] {
  const place = (index: number): number => (index < count ? start + index : NOWHERE);
  const pairs: DepthPair[] = [];
  let index = 0;
  for (; count - index >= 3; index += 4) {
    pairs.push([place(index), place(index + 2)], [place(index + 1), place(index + 3)]);
  }
  if (index < count) pairs.push([place(index), place(index + 1)]);
  return pairs;
}

function canFusePair(low: Channel, high: Channel): boolean {
  const halvesFit = high.weights.every((weight, place) => weight > -128 || low.weights[place] >= 0);
  return halvesFit && magnitudeOf(high.range) < 2 ** 23;
}

export function canFuse(group: readonly Channel[]): boolean {
  return canFusePair(group[0], group[1]) && canFusePair(group[2], group[3]);
}

/** Four biases, then two weight words for each pair of places. */
export function packGroup(
  group: readonly Channel[],
  pairs: readonly DepthPair[],
  fused: boolean,
): number[] {
  const half = (lane: number, place: number): number => {
    const low = group[lane].weights[place] ?? 0;
    return 256 * (group[lane + 1].weights[place] ?? 0) + (fused ? low : low & 0xff);
  };
  const words = group.map(({ bias }, lane) =>
    fused && lane % 2 === 1 ? 256 * bias + group[lane - 1].bias : bias,
  );
  for (const [first, second] of pairs) {
    words.push(
      packHalves(half(0, first), half(0, second)),
      packHalves(half(2, first), half(2, second)),
    );
  }
  return words;
}
