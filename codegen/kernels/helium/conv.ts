import type { Goal } from '../../generated.js';
import type { ConvNode } from '../../ir/graph.js';
import { channelCount, elementCount } from '../../ir/tensor.js';
import { isPointwise } from '../../ir/window.js';
import { clamp, roundUp } from '../../numbers.js';
import { windowFields } from '../fields.js';
import { defineKernel } from '../kernel.js';
import { windowLead } from '../lead.js';
import { laneFilter, VECTOR_BYTES } from './output.js';
import { innerFields } from './runs.js';
import { packTiles } from './tiles.js';

/** Short patches are gathered many at a time, to spread the cost of the calls. */
const SCRATCH_TO_FILL = { speed: 1024, size: 512, ram: 256 };
/** Roughly, the cycles to gather a vector, and to multiply one by a channel's weights. */
const GATHER_CYCLES = 5;
const MULTIPLY_CYCLES = 2;

export const pointwise = defineKernel('helium/pointwise', 'conv', (node, { goal }) => {
  const filter = node.groups === 1 && isPointwise(node.window) ? laneFilter(node) : undefined;
  if (!filter) return undefined;
  const depth = channelCount(node.inputs[0]);
  const tiles = packTiles(filter, 1, goal);
  return {
    source: 'helium/pointwise.c',
    entry: 'eqt_helium_pointwise',
    template: tiles.template,
    parameters: {
      filters: tiles.fields,
      pixels: elementCount(node.output) / filter.channels.length,
      depth,
    },
    overreadBytes: roundUp(depth, VECTOR_BYTES) - depth,
    lead: windowLead(node, { pixelsAtOnce: 2, gathersFirst: false }),
  };
});

/** Reading in place saves the gathering, but pads each row of the window to whole vectors. */
export function readsInPlace(node: ConvNode, goal: Goal): boolean {
  const { y, x } = node.window;
  if (goal === 'size' || (x.dilation > 1 && x.size > 1)) return false;
  const depth = node.weights[0].length;
  const steps = y.size * Math.ceil(depth / y.size / VECTOR_BYTES);
  const extraSteps = steps - Math.ceil(depth / VECTOR_BYTES);
  return extraSteps * node.weights.length * MULTIPLY_CYCLES <= steps * GATHER_CYCLES;
}

export const conv = defineKernel('helium/conv', 'conv', (node, { goal }) => {
  const filter = node.groups === 1 ? laneFilter(node) : undefined;
  if (!filter) return undefined;
  const { y, x } = node.window;
  const channels = channelCount(node.inputs[0]);
  const segments = x.dilation === 1 ? 1 : x.size;
  const segmentBytes = (x.size / segments) * channels;
  const isInPlace = readsInPlace(node, goal);
  const pitch = isInPlace ? roundUp(segmentBytes, VECTOR_BYTES) : segmentBytes;
  const patchBytes = roundUp(y.size * segments * pitch, VECTOR_BYTES);
  const tiles = packTiles(filter, isInPlace ? y.size : 1, goal);

  const pixelPairs = Math.ceil(elementCount(node.output) / filter.channels.length / 2);
  const capacity = 2 * clamp(Math.floor(SCRATCH_TO_FILL[goal] / patchBytes / 2), 1, pixelPairs);
  return {
    source: 'helium/conv.c',
    entry: 'eqt_helium_conv',
    template: { ...tiles.template, EQT_IN_PLACE: Number(isInPlace) },
    parameters: {
      filters: tiles.fields,
      patches: {
        window: windowFields(node),
        ...innerFields(node),
        channels,
        zero_point: node.inputs[0].quantization.zeroPoint,
        segments,
        segment_bytes: segmentBytes,
        segment_pitch: pitch,
        patch_bytes: patchBytes,
      },
      capacity,
    },
    scratchBytes: capacity * patchBytes,
    overreadBytes: channels % VECTOR_BYTES === 0 ? 0 : VECTOR_BYTES - 1,
    lead: windowLead(node, { pixelsAtOnce: 2, gathersFirst: !isInPlace }),
  };
});
