import { channelCount } from '../../ir/tensor.js';
import { isPadded } from '../../ir/window.js';
import { indices } from '../../numbers.js';
import { type CollapsedChannel, collapseFilter } from '../collapsed-filter.js';
import { windowFields } from '../fields.js';
import { groupAt, groupStarts, packHalves } from '../groups.js';
import { defineKernel } from '../kernel.js';
import { PIXEL_BY_PIXEL, windowLead } from '../lead.js';
import { activationFields, collapsedTemplate, LANES, liftOf, rescaleWords } from './output.js';

const LONGEST_UNROLL = { speed: 25, size: 1, ram: 25 };
/** Lanes are stored by immediate offsets, which have 12 bits. */
const LARGEST_MULTIPLIER = 1365;

function packTaps(group: readonly CollapsedChannel[], lift: number): number[] {
  const lifted = (lane: number, tap: number): number => group[lane].weights[tap] << lift;
  return indices(group[0].weights.length).flatMap((tap) => [
    packHalves(lifted(0, tap), lifted(2, tap)),
    packHalves(lifted(1, tap), lifted(3, tap)),
  ]);
}

export const depthwise = defineKernel('dsp/depthwise', 'depthwise', (node, { goal }) => {
  const [input] = node.inputs;
  const channels = channelCount(input);
  const multiplier = node.weights.length / channels;
  const filter =
    multiplier <= LARGEST_MULTIPLIER && !input.constant ? collapseFilter(node) : undefined;
  if (!filter) return undefined;
  const lift = liftOf(filter);
  const lanes = Math.min(channels, LANES);
  const filters = Int32Array.from(
    indices(multiplier).flatMap((copy) => {
      const ofCopy = filter.channels.filter((_, channel) => channel % multiplier === copy);
      return groupStarts(channels, LANES).flatMap((start) => {
        const group = groupAt(ofCopy, start, LANES);
        const biases = group.map(({ bias }) => bias << lift);
        const rescales = rescaleWords(filter, group.slice(0, lanes));
        return [start, start * multiplier + copy, ...biases, ...packTaps(group, lift), ...rescales];
      });
    }),
  );
  const taps = node.weights[0].length;
  const unroll = indices(LONGEST_UNROLL[goal] + 1).findLast((count) => taps % count === 0) ?? 1;
  const hasPadding = isPadded(node.window.y) || isPadded(node.window.x);
  const paddingWords = hasPadding ? Math.ceil(channels / 4) : 0;
  return {
    source: 'dsp/depthwise.c',
    entry: 'eqt_dsp_depthwise',
    template: {
      EQT_UNROLL: unroll,
      EQT_LOOPS: Number(unroll < taps),
      ...collapsedTemplate(filter),
      EQT_LANES: lanes,
      EQT_MULTIPLIER: multiplier,
    },
    parameters: {
      window: windowFields(node),
      channels,
      zero_point: input.quantization.zeroPoint,
      padding_words: paddingWords,
      filters,
      filter_words: filters.length,
      activation: activationFields(node.output, filter),
    },
    scratchBytes: 4 * (taps + 1 + paddingWords),
    overreadBytes: LANES - lanes,
    lead: windowLead(node, PIXEL_BY_PIXEL),
  };
});
