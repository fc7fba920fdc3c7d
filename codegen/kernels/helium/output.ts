// The constants of runtime-c/helium/output.h and packed.h.
import { accumulatorRange, magnitudeOf } from '../../ir/accumulator.js';
import type { FilterNode } from '../../ir/graph.js';
import { type Range, TYPE_RANGES } from '../../ir/tensor.js';
import { INT32_MAX, indices } from '../../numbers.js';
import { boostOf } from '../collapsed-filter.js';
import { foldedBias } from '../fields.js';
import { groupAt } from '../groups.js';
import type { Fields, Template } from '../kernel.js';
import { leftBits, roundingOf, roundingTemplate } from '../rounding.js';
import { rangeFields } from './rescaler.js';

export const VECTOR_BYTES = 16;
/** Sums that share a vector. */
export const WORD_LANES = 4;
/** Codes that share a vector once widened to 16 bits. */
export const HALF_LANES = 8;

/**
 * Adding 1 to a shifter sends ties away from zero. Up to this shift it moves nothing else within 256
 * codes, since 2^(shift + 8) × 2^−31 < 2^−shift.
 */
const LONGEST_NUDGED_SHIFT = 11;

export interface Channel {
  readonly weights: Int8Array;
  /** For raw codes, with padding read as the input's zero point. */
  readonly bias: number;
  readonly multiplier: number;
  /** The right shift, as a second multiplier. */
  readonly shifter: number;
}

export interface LaneFilter {
  readonly channels: readonly Channel[];
  /** `eq_helium_range`. */
  readonly range: Fields;
  /** The template constants for a kernel that stores this many channels at once. */
  template(lanes: number): Template;
}

export function isClamped({ lowest, highest }: Range): boolean {
  return lowest > TYPE_RANGES.int8.lowest || highest < TYPE_RANGES.int8.highest;
}

/** How a filter's sums become codes. */
interface Scaling {
  readonly rescales: readonly Pick<Channel, 'multiplier' | 'shifter'>[];
  readonly lowers: boolean;
  readonly boost: number;
}

function roundingTwice({ requantize }: FilterNode): Scaling | undefined {
  const { rescales, zeroPoint, lowest } = requantize;
  // Elsewhere the clamp hides negative sums, however their ties round.
  const signed = lowest < zeroPoint;
  const shifts = rescales.map(({ multiplier, shift }) => (multiplier === 0 ? 1 : -shift));
  const lowers = signed && shifts.some((shift) => shift > LONGEST_NUDGED_SHIFT);
  if (shifts.some((shift) => shift < Number(lowers))) return undefined;
  const nudge = Number(signed && !lowers);
  return {
    rescales: rescales.map(({ multiplier }, channel) => ({
      multiplier,
      shifter: Math.min(2 ** (31 - shifts[channel]) + nudge, INT32_MAX),
    })),
    lowers,
    boost: 0,
  };
}

function roundingOnce(node: FilterNode): Scaling | undefined {
  const boost = boostOf(node, 'once');
  const overflows = (_: unknown, channel: number): boolean =>
    magnitudeOf(accumulatorRange(node, channel)) * 2 ** boost > INT32_MAX;
  if (boost > 0 && node.weights.some(overflows)) return undefined;
  const rescales = node.requantize.rescales.map(({ multiplier, shift }) => ({
    multiplier,
    // A shifter below 1 is rounded down to 0, which is then the result as well.
    shifter: multiplier === 0 ? 0 : Math.floor(2 ** (31 + shift - boost)),
  }));
  return { rescales, lowers: false, boost };
}

function shiftingOnly({ requantize }: FilterNode): Scaling {
  const rescales = requantize.rescales.map((each) => ({ multiplier: leftBits(each), shifter: 0 }));
  return { rescales, lowers: false, boost: 0 };
}

const SCALINGS = { twice: roundingTwice, once: roundingOnce, shift: shiftingOnly };

/** Gives undefined where a channel's scale is too large to end in a right shift. */
export function laneFilter(node: FilterNode): LaneFilter | undefined {
  const rounding = roundingOf(node);
  const scaling = SCALINGS[rounding](node);
  if (!scaling) return undefined;
  const biases = foldedBias(node);
  return {
    channels: node.weights.map((weights, channel) => ({
      weights,
      bias: biases[channel],
      ...scaling.rescales[channel],
    })),
    range: rangeFields(node.requantize),
    template: (lanes) => ({
      ...roundingTemplate(rounding),
      EQT_BOOST: scaling.boost,
      EQT_LOWERS: Number(scaling.lowers),
      EQT_CLAMPED: Number(isClamped(node.requantize)),
      EQT_RAGGED: Number(node.weights.length % lanes !== 0),
    }),
  };
}

/** Four bytes to a word, the first lowest. */
export function packBytes(bytes: readonly number[]): number[] {
  return indices(bytes.length / 4).map((word) =>
    bytes.slice(4 * word, 4 * word + 4).reduceRight((high, byte) => (high << 8) | (byte & 0xff), 0),
  );
}

/** For each four channels: their multipliers, then their shifters. */
export function packRescales(channels: readonly Channel[]): number[] {
  return indices(channels.length / WORD_LANES).flatMap((index) => {
    const lanes = channels.slice(WORD_LANES * index, WORD_LANES * (index + 1));
    return [...lanes.map(({ multiplier }) => multiplier), ...lanes.map(({ shifter }) => shifter)];
  });
}

/** Narrowing interleaves two vectors, so eight channels are kept as the even and the odd ones. */
export function evenThenOdd<T>(items: readonly T[]): T[] {
  return [0, 1].flatMap((parity) => items.filter((_, index) => index % 2 === parity));
}

/**
 * A vector of weights for each channel, step by step, and then the biases. `places` says where in a
 * weight row each byte of the steps comes from; a place outside the row weighs zero.
 */
export function packSteps(group: readonly Channel[], places: readonly number[]): number[] {
  const vectors = indices(places.length / VECTOR_BYTES).flatMap((step) => {
    const stepPlaces = places.slice(VECTOR_BYTES * step, VECTOR_BYTES * (step + 1));
    return group.flatMap(({ weights }) =>
      packBytes(stepPlaces.map((place) => weights[place] ?? 0)),
    );
  });
  return [...vectors, ...group.map(({ bias }) => bias)];
}

/** Groups of `lanes` channels. The last channel stands in for any that do not exist. */
export function laneGroups(channels: readonly Channel[], lanes: number): Channel[][] {
  return indices(Math.ceil(channels.length / lanes)).map((group) =>
    groupAt(channels, group * lanes, lanes),
  );
}
