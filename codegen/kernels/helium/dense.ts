import { elementCount } from '../../ir/tensor.js';
import { indices, roundUp } from '../../numbers.js';
import { defineKernel } from '../kernel.js';
import {
  evenThenOdd,
  HALF_LANES,
  laneFilter,
  laneGroups,
  packRescales,
  packSteps,
  VECTOR_BYTES,
  WORD_LANES,
} from './output.js';
import { largestDivisor } from './tiles.js';

const MOST_STEPS_IN_ROUND = { speed: 13, size: 1, ram: 13 };

/** Wide groups are a tenth faster, unless the channels that fill the last one cost more. */
function chooseLanes(channels: number): number {
  const filler = roundUp(channels, HALF_LANES) - roundUp(channels, WORD_LANES);
  return filler <= channels / 32 ? HALF_LANES : WORD_LANES;
}

export const dense = defineKernel('helium/dense', 'dense', (node, { goal }) => {
  const filter = elementCount(node.output) === node.weights.length ? laneFilter(node) : undefined;
  if (!filter) return undefined;
  const lanes = chooseLanes(filter.channels.length);
  const groups = laneGroups(filter.channels, lanes).map((group) =>
    lanes === HALF_LANES ? evenThenOdd(group) : group,
  );
  const [first] = filter.channels;
  const isShared = filter.channels.every(
    ({ multiplier, shifter }) => multiplier === first.multiplier && shifter === first.shifter,
  );
  const rescales = Int32Array.from((isShared ? groups.slice(0, 1) : groups).flatMap(packRescales));

  const places = indices(roundUp(first.weights.length, VECTOR_BYTES));
  const laterSteps = places.length / VECTOR_BYTES - 1;
  const roundSteps = laterSteps && largestDivisor(laterSteps, MOST_STEPS_IN_ROUND[goal]);
  return {
    source: 'helium/dense.c',
    entry: 'eqt_helium_dense',
    template: { ...filter.template(lanes), EQT_LANES: lanes, EQT_STEPS: roundSteps },
    parameters: {
      filters: Int32Array.from(groups.flatMap((group) => packSteps(group, places))),
      rescales,
      rescale_step: isShared ? 0 : rescales.byteLength / groups.length,
      channels: filter.channels.length,
      rounds: laterSteps && laterSteps / roundSteps,
      range: filter.range,
    },
    overreadBytes: places.length - first.weights.length,
    keepsWeightsApart: true,
  };
});
