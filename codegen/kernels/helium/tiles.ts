// The constants of runtime-c/helium/conv_tiles.h.
import type { Goal } from '../../generated.js';
import { indices, roundUp } from '../../numbers.js';
import type { Fields, Template } from '../kernel.js';
import type { Tiling } from '../packing/tiles.js';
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
  readonly template: Template;
  /** `eqt_tile_filters`. */
  readonly fields: Fields;
  readonly tiling: Tiling;
}

export function largestDivisor(count: number, limit: number): number {
  return indices(limit + 1).findLast((divisor) => count % divisor === 0) ?? 1;
}

/** Equal rounds take the least code, but short ones spend too long on their branch. */
function stepsInRound(steps: number, goal: Goal): number {
  const most = MOST_STEPS_IN_ROUND[goal];
  const divisor = largestDivisor(steps, most);
  const fewest = Math.min(Math.ceil(most / 2), steps);
  return Math.max(divisor, fewest);
}

/**
 * Splits the weight rows into equal segments, and pads each to whole vectors. The fields describe
 * the first of the convolution's `groups`, whose words follow one another.
 */
export function packTiles(filter: LaneFilter, segments: number, goal: Goal, groups = 1): Tiles {
  const segmentBytes = filter.channels[0].weights.length / segments;
  const pitch = roundUp(segmentBytes, VECTOR_BYTES);
  const places = indices(segments).flatMap((segment) =>
    indices(pitch).map((index) =>
      index < segmentBytes ? segment * segmentBytes + index : NOWHERE,
    ),
  );
  const channels = filter.channels.length / groups;
  const quartets = indices(groups)
    .map((group) => filter.channels.slice(group * channels, (group + 1) * channels))
    .flatMap((members) => laneGroups(members, WORD_LANES));
  const words = quartets.flatMap((lanes) => [...packSteps(lanes, places), ...packRescales(lanes)]);
  const tiles = quartets.map((lanes) => ({
    head: [],
    rows: lanes.map(({ weights }) => weights),
    tail: [...packSteps(lanes, []), ...packRescales(lanes)],
  }));
  // The last tile loads a vector for the next one.
  const lookahead = new Array<number>(WORD_LANES).fill(0);

  const steps = pitch / VECTOR_BYTES;
  const isUnrolled = segments * steps <= MOST_UNROLLED_STEPS[goal];
  const roundSteps = isUnrolled ? steps : stepsInRound(steps, goal);
  return {
    template: {
      ...filter.template(WORD_LANES),
      EQT_RAGGED: Number(channels % WORD_LANES !== 0),
      EQT_SEGMENTS: isUnrolled ? segments : 0,
      EQT_STEPS: roundSteps,
      EQT_LAST_STEPS: steps % roundSteps,
    },
    fields: {
      words: Int32Array.from([...words, ...lookahead]),
      limit: (Int32Array.BYTES_PER_ELEMENT * words.length) / groups + (channels % WORD_LANES),
      channels,
      segments,
      rounds: Math.floor(steps / roundSteps),
      range: filter.range,
      output_step: filter.channels.length,
    },
    tiling: { tiles, places, weightWords: places.length },
  };
}
