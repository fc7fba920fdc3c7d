import { channelCount, TYPE_RANGES } from '../../ir/tensor.js';
import { clamp, INT32_MAX, indices, roundUp } from '../../numbers.js';
import { windowFields } from '../fields.js';
import { defineKernel } from '../kernel.js';
import { PIXEL_BY_PIXEL, windowLead } from '../lead.js';
import {
  type Channel,
  evenThenOdd,
  HALF_LANES,
  laneFilter,
  laneGroups,
  packBytes,
  packRescales,
  VECTOR_BYTES,
} from './output.js';
import { innerFields } from './runs.js';

/** A pair of taps is 56 bytes of code. */
const MOST_UNROLLED_PAIRS = { speed: 24, size: 1, ram: 24 };
const MOST_TABLE_BYTES = { speed: 3072, size: 1024, ram: 256 };
/** The last group loads the biases and the first weights of a next one. */
const LOOKAHEAD_WORDS = 10;

/** Two products must fit 16 bits, and no partial sum may saturate. */
function fitsLanes({ weights, bias }: Channel): boolean {
  const { lowest } = TYPE_RANGES.int8;
  const overflows = weights.some(
    (weight, tap) => tap % 2 === 1 && weight === lowest && weights[tap - 1] === lowest,
  );
  return !overflows && Math.abs(bias) + lowest * lowest * weights.length <= INT32_MAX;
}

function packGroup(group: readonly Channel[], taps: number): number[] {
  const lanes = evenThenOdd(group);
  return [
    ...lanes.map(({ bias }) => bias),
    ...indices(taps).flatMap((tap) => packBytes(group.map(({ weights }) => weights[tap] ?? 0))),
    ...packRescales(lanes),
  ];
}

export const depthwise = defineKernel('helium/depthwise', 'depthwise', (node, { goal }) => {
  const channels = channelCount(node.inputs[0]);
  const filter = node.weights.length === channels ? laneFilter(node) : undefined;
  if (!filter?.channels.every(fitsLanes)) return undefined;
  const pairs = Math.max(Math.floor(node.weights[0].length / 2), 1);
  const taps = 2 * pairs + 1;
  const words = laneGroups(filter.channels, HALF_LANES).flatMap((group) => packGroup(group, taps));

  const inner = innerFields(node).inner_x;
  const runs = node.output.shape[2] - Math.max(inner.count - 1, 0);
  const runBytes = 4 + 8 * taps;
  const capacity = clamp(Math.floor(MOST_TABLE_BYTES[goal] / runBytes), 1, runs);
  return {
    source: 'helium/depthwise.c',
    entry: 'eqt_helium_depthwise',
    template: {
      ...filter.template(HALF_LANES),
      EQT_PAIRS: pairs <= MOST_UNROLLED_PAIRS[goal] ? pairs : 0,
    },
    parameters: {
      window: windowFields(node),
      inner_x: inner,
      channels,
      zero_point: node.inputs[0].quantization.zeroPoint,
      taps,
      capacity,
      filters: Int32Array.from([...words, ...new Array<number>(LOOKAHEAD_WORDS).fill(0)]),
      range: filter.range,
    },
    scratchBytes: VECTOR_BYTES + capacity * runBytes,
    overreadBytes: roundUp(channels, HALF_LANES) + HALF_LANES - channels,
    lead: windowLead(node, PIXEL_BY_PIXEL),
  };
});
