// The constants of runtime-c/vector/filter.h.

import type { Range } from '../../ir/tensor.js';
import { roundUp, sum } from '../../numbers.js';
import type { CollapsedChannel, CollapsedFilter } from '../collapsed-filter.js';
import type { Fields, Template } from '../kernel.js';
import { roundingTemplate } from '../rounding.js';

/** Channels that are packed together: `EQ_GROUP`. */
export const GROUP = 16;
/** The codes that a step of a convolution multiplies. */
export const QUAD = 4;

const CACHE_LINE = 64;
/** Padding is written, and windows are read, up to this many codes past the end. */
const STAGING_SLACK = 32;

/** For each code of a step, its place in a weight row. A place outside the row weighs zero. */
export type Step = readonly number[];

/** Scratch for this many staged codes. The widest form has 16 bits, and starts on a cache line. */
export function stagingBytes(codes: number): number {
  return roundUp(CACHE_LINE + 2 * (codes + STAGING_SLACK), CACHE_LINE);
}

export function rangeFields({ lowest, highest }: Range): Fields {
  return { lowest, highest };
}

function packWeights(channels: readonly CollapsedChannel[], steps: readonly Step[]): Int8Array {
  const stepCodes = steps[0].length;
  const packed = new Int8Array(roundUp(channels.length, GROUP) * steps.length * stepCodes);
  channels.forEach(({ weights }, channel) => {
    const lane = channel % GROUP;
    steps.forEach((places, step) => {
      const start = ((channel - lane) * steps.length + step * GROUP + lane) * stepCodes;
      for (let code = 0; code < stepCodes; code++)
        packed[start + code] = weights[places[code]] ?? 0;
    });
  });
  return packed;
}

type ChannelValue = (channel: CollapsedChannel) => number;

/** Lanes past the last channel get zeros. */
function inWholeGroups(channels: readonly CollapsedChannel[], pick: ChannelValue): Int32Array {
  const values = new Int32Array(roundUp(channels.length, GROUP));
  values.set(channels.map(pick));
  return values;
}

export function filterTemplate({ rounding, signed, boost }: CollapsedFilter): Template {
  return { ...roundingTemplate(rounding), EQT_SIGNED: Number(signed), EQT_BOOST: boost };
}

export function filterFields(filter: CollapsedFilter, steps: readonly Step[]): Fields {
  const { channels } = filter;
  const [first] = channels;
  const isShared = channels.every(
    ({ multiplier, offset, shift }) =>
      multiplier === first.multiplier && offset === first.offset && shift === first.shift,
  );
  const rescaled = isShared ? channels.slice(0, GROUP) : channels;
  return {
    channels: channels.length,
    steps: steps.length,
    weights: packWeights(channels, steps),
    biases: inWholeGroups(channels, ({ bias }) => bias),
    offset_biases: inWholeGroups(channels, ({ bias, weights }) => bias - 128 * sum(weights)),
    multipliers:
      filter.rounding === 'shift' ? 0 : inWholeGroups(rescaled, ({ multiplier }) => multiplier),
    offsets: inWholeGroups(rescaled, ({ offset }) => offset),
    shifts: inWholeGroups(rescaled, ({ shift }) => shift),
    rescale_mask: isShared ? 0 : -1,
    range: rangeFields(filter),
  };
}

/** The steps over `count` neighbouring places of a weight row. */
export function quadSteps(start: number, count: number): Step[] {
  return Array.from({ length: Math.ceil(count / QUAD) }, (_, step) =>
    Array.from({ length: QUAD }, (_, code) => {
      const index = step * QUAD + code;
      return index < count ? start + index : -1;
    }),
  );
}
