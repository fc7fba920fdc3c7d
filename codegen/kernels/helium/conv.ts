import type { Goal } from '../../generated.js';
import type { ConvNode } from '../../ir/graph.js';
import { channelCount, elementCount } from '../../ir/tensor.js';
import { isPointwise } from '../../ir/window.js';
import { clamp, roundUp } from '../../numbers.js';
import { defineKernel, type KernelContext } from '../kernel.js';
import { windowLead } from '../lead.js';
import type { TiledCall } from '../packing/tiles.js';
import { laneFilter, VECTOR_BYTES } from './output.js';
import { planPatches, SCRATCH_TO_FILL } from './patches.js';
import { packTiles } from './tiles.js';

/** Roughly, the cycles to gather a vector, and to multiply one by a channel's weights. */
const GATHER_CYCLES = 5;
const MULTIPLY_CYCLES = 2;

export function preparePointwise(node: ConvNode, { goal }: KernelContext): TiledCall | undefined {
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
    tiling: tiles.tiling,
  };
}

export const pointwise = defineKernel('helium/pointwise', 'conv', preparePointwise);

/** Reading in place saves the gathering, but pads each row of the window to whole vectors. */
export function readsInPlace(node: ConvNode, goal: Goal): boolean {
  const { y, x } = node.window;
  if (goal === 'size' || node.groups > 1 || (x.dilation > 1 && x.size > 1)) return false;
  const depth = node.weights[0].length;
  const steps = y.size * Math.ceil(depth / y.size / VECTOR_BYTES);
  const extraSteps = steps - Math.ceil(depth / VECTOR_BYTES);
  return extraSteps * node.weights.length * MULTIPLY_CYCLES <= steps * GATHER_CYCLES;
}

export function prepareConv(node: ConvNode, { goal }: KernelContext): TiledCall | undefined {
  const filter = laneFilter(node);
  if (!filter) return undefined;
  const { y, x } = node.window;
  const isInPlace = readsInPlace(node, goal);
  const isGrouped = node.groups > 1;
  const patches = planPatches(node, isInPlace);
  const tiles = isGrouped
    ? packTiles(filter, y.size * x.size, goal, node.groups)
    : packTiles(filter, isInPlace ? y.size : 1, goal);

  const pixelPairs = Math.ceil(elementCount(node.output) / filter.channels.length / 2);
  const capacity = 2 * clamp(Math.floor(SCRATCH_TO_FILL[goal] / patches.bytes / 2), 1, pixelPairs);
  return {
    source: 'helium/conv.c',
    entry: 'eqt_helium_conv',
    template: {
      ...tiles.template,
      EQT_IN_PLACE: Number(isInPlace),
      EQT_GROUPED: Number(isGrouped),
    },
    parameters: { filters: tiles.fields, patches: patches.fields, capacity, groups: node.groups },
    // The last group's last vector can end past its patch.
    scratchBytes: capacity * patches.bytes + (isGrouped ? VECTOR_BYTES : 0),
    overreadBytes: patches.overreadBytes,
    lead: windowLead(node, { pixelsAtOnce: 2, gathersFirst: !isInPlace }),
    tiling: tiles.tiling,
  };
}

export const conv = defineKernel('helium/conv', 'conv', prepareConv);
