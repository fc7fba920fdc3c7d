// The constants of runtime-c/helium/conv_tiles.h.
import type { Goal } from '../../generated.js';
import { indices, roundUp } from '../../numbers.js';
import type { Fields } from '../kernel.js';
import {
  type LaneFilter,
  laneGroups,
  packRescales,
  packSteps,
  VECTOR_BYTES,
  WORD_LANES,
} from './output.js';

/** A step is 56 bytes of code. */
const MOST_UNROLLED_STEPS = { speed: 36, size: 0, ram: 36 };
const MOST_STEPS_IN_ROUND = { speed: 12, size: 1, ram: 12 };
const NOWHERE = -1;

export interface Tiles {
  readonly template: Record<string, number>;
  /** `eqt_tile_filters`. */
  readonly fields: Fields;
}

export function largestDivisor(count: number, limit: number): number {
  return indices(limit + 1).findLast((divisor) => count % divisor === 0) ?? 1;
}

/** Splits the weight rows into equal segments, and pads each to whole vectors. */
export function packTiles(filter: LaneFilter, segments: number, goal: Goal): Tiles {
  const segmentBytes = filter.channels[0].weights.length / segments;
  const pitch = roundUp(segmentBytes, VECTOR_BYTES);
  const places = indices(segments).flatMap((segment) =>
    indices(pitch).map((index) =>
      index < segmentBytes ? segment * segmentBytes + index : NOWHERE,
    ),
  );
  const words = laneGroups(filter.channels, WORD_LANES).flatMap((group) => [
    ...packSteps(group, places),
    ...packRescales(group),
  ]);
  // The last tile loads a vector for the next one.
  const lookahead = new Array<number>(WORD_LANES).fill(0);

  const steps = pitch / VECTOR_BYTES;
  const isUnrolled = segments * steps <= MOST_UNROLLED_STEPS[goal];
  const roundSteps = isUnrolled ? steps : largestDivisor(steps, MOST_STEPS_IN_ROUND[goal]);
  return {
    template: {
      ...filter.template(WORD_LANES),
      EQT_SEGMENTS: isUnrolled ? segments : 0,
      EQT_STEPS: roundSteps,
    },
    fields: {
      words: Int32Array.from([...words, ...lookahead]),
      limit: Int32Array.BYTES_PER_ELEMENT * words.length + (filter.channels.length % WORD_LANES),
      channels: filter.channels.length,
      segments,
      rounds: steps / roundSteps,
      range: filter.range,
    },
  };
}
