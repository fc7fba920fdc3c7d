import { channelCount, elementCount } from '../../ir/tensor.js';
import { isPadded, isPointwise } from '../../ir/window.js';
import { clamp, indices, roundUp } from '../../numbers.js';
import { collapseFilter } from '../collapsed-filter.js';
import { windowFields } from '../fields.js';
import { groupAt, groupStarts } from '../groups.js';
import { defineKernel } from '../kernel.js';
import { windowLead } from '../lead.js';
import { activationFields, LANES, rescaleWords } from './output.js';
import { canFuse, depthPairs, packGroup } from './weight-pairs.js';

/** Short patches are gathered several at a time, to spread the cost of the calls. */
const SCRATCH_TO_FILL = { speed: 512, size: 512, ram: 128 };
/** 16 steps are 900 bytes, which the 1 KB flash cache of many Cortex-M4 chips still holds. */
const UNROLL = { speed: 16, size: 2, ram: 16 };
const LONGEST_UNROLLED_SEGMENT = 16;

export const conv = defineKernel('dsp/conv', 'conv', (node, { goal }) => {
  const filter = node.groups === 1 ? collapseFilter(node) : undefined;
  if (!filter) return undefined;
  const { window } = node;
  const inputChannels = channelCount(node.inputs[0]);
  const outputChannels = filter.channels.length;
  const segmentTaps = window.x.dilation === 1 ? window.x.size : 1;
  const segmentBytes = segmentTaps * inputChannels;
  const segments = window.x.size / segmentTaps;
  const pairs = indices(window.y.size * segments).flatMap((segment) =>
    depthPairs(segment * segmentBytes, segmentBytes),
  );

  const starts = groupStarts(outputChannels, LANES);
  const groups = starts.map((start) => groupAt(filter.channels, start, LANES));
  const fused = groups.every(canFuse);
  const lanes = Math.min(outputChannels, LANES);
  const filters = Int32Array.from(
    groups.flatMap((group, index) => [
      ...packGroup(group, pairs, fused),
      starts[index],
      ...group.slice(0, lanes).flatMap(rescaleWords),
    ]),
  );

  const patchBytes = 8 * pairs.length;
  const pixelPairs = Math.ceil(elementCount(node.output) / outputChannels / 2);
  const patches = clamp(Math.floor(SCRATCH_TO_FILL[goal] / patchBytes), 1, pixelPairs);
  const needsStaging = isPadded(window.x) && inputChannels % 4 !== 0;
  const unrollsSegment = goal !== 'size' && segmentBytes <= LONGEST_UNROLLED_SEGMENT;
  return {
    source: 'dsp/conv.c',
    entry: 'eqt_dsp_conv',
    template: {
      EQT_FUSED: Number(fused),
      EQT_SIGNED: Number(filter.signed),
      EQT_LANES: lanes,
      EQT_UNROLL: UNROLL[goal],
      EQT_POINTWISE: Number(isPointwise(window)),
      EQT_SEGMENT_BYTES: unrollsSegment ? segmentBytes : 0,
    },
    parameters: {
      gather: {
        window: windowFields(node),
        channels: inputChannels,
        zero_point: node.inputs[0].quantization.zeroPoint,
        segments,
        segment_taps: segmentTaps,
        staging_start: patches * patchBytes,
      },
      output_channels: outputChannels,
      patch_words: patchBytes / 4,
      pixels_at_once: 2 * patches,
      filters,
      filter_words: filters.length,
      activation: activationFields(node.output, filter),
    },
    scratchBytes: patches * patchBytes + (needsStaging ? roundUp(segmentBytes, 4) : 0),
    overreadBytes: segmentBytes % 2,
    lead: windowLead(node, { pixelsAtOnce: 2, gathersFirst: true }),
  };
});
