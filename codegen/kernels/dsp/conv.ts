import type { ConvNode } from '../../ir/graph.js';
import { channelCount, elementCount } from '../../ir/tensor.js';
import { isPadded, isPointwise } from '../../ir/window.js';
import { clamp, indices, roundUp } from '../../numbers.js';
import { windowFields } from '../fields.js';
import { defineKernel, type KernelContext } from '../kernel.js';
import { windowLead } from '../lead.js';
import type { TiledCall } from '../packing/tiles.js';
import { packTiles } from './conv-tiles.js';
import { depthPairs } from './weight-pairs.js';

/** Short patches are gathered several at a time, to spread the cost of the calls. */
const SCRATCH_TO_FILL = { speed: 1024, size: 512, ram: 128 };
const LONGEST_UNROLLED_SEGMENT = 16;

export function prepareConv(node: ConvNode, { goal }: KernelContext): TiledCall | undefined {
  const { window } = node;
  const inputChannels = channelCount(node.inputs[0]);
  const outputChannels = node.weights.length;
  const segmentTaps = window.x.dilation === 1 && node.groups === 1 ? window.x.size : 1;
  const segmentBytes = (segmentTaps * inputChannels) / node.groups;
  const segments = window.x.size / segmentTaps;
  const pairs = indices(window.y.size * segments).flatMap((segment) =>
    depthPairs(segment * segmentBytes, segmentBytes),
  );

  const tiles = packTiles(node, pairs, goal);
  if (!tiles) return undefined;

  const patchBytes = 8 * pairs.length;
  const pixelPairs = Math.ceil(elementCount(node.output) / outputChannels / 2);
  const patches = clamp(Math.floor(SCRATCH_TO_FILL[goal] / patchBytes), 1, pixelPairs);
  const needsStaging = isPadded(window.x) && inputChannels % 4 !== 0;
  const unrollsSegment = goal !== 'size' && segmentBytes <= LONGEST_UNROLLED_SEGMENT;
  return {
    source: 'dsp/conv.c',
    entry: 'eqt_dsp_conv',
    template: {
      ...tiles.template,
      EQT_PITCH: 8,
      EQT_SECOND: 4,
      EQT_POINTWISE: Number(isPointwise(window)),
      EQT_SEGMENT_BYTES: unrollsSegment ? segmentBytes : 0,
    },
    parameters: {
      gather: {
        window: windowFields(node),
        channels: inputChannels,
        zero_point: node.inputs[0].quantization.zeroPoint,
        segments,
        segment_bytes: segmentBytes,
        staging_start: patches * patchBytes,
      },
      filters: tiles.filters,
      groups: node.groups,
      pixels_at_once: 2 * patches,
    },
    scratchBytes: patches * patchBytes + (needsStaging ? roundUp(segmentBytes, 4) : 0),
    overreadBytes: segmentBytes % 2,
    lead: node.groups > 1 ? undefined : windowLead(node, { pixelsAtOnce: 2, gathersFirst: true }),
    tiling: tiles.tiling,
  };
}

export const conv = defineKernel('dsp/conv', 'conv', prepareConv);
