import type { ConvNode } from '../../ir/graph.js';
import { roundUp } from '../../numbers.js';
import { windowFields } from '../fields.js';
import { defineKernel, type KernelContext } from '../kernel.js';
import { windowLead } from '../lead.js';
import type { TiledCall } from '../packing/tiles.js';
import { readsInPlace } from './conv.js';
import { laneFilter, VECTOR_BYTES } from './output.js';
import { innerFields } from './runs.js';
import { packTiles } from './tiles.js';

/** Rough costs, from which to choose between a strip and gathering. */
const CYCLES = { copyVector: 4, gatherPixel: 120, gatherVector: 7, multiplyVector: 2, call: 100 };

function isCheaperThanGathering(node: ConvNode, steps: number): boolean {
  const [, , width, channels] = node.inputs[0].shape;
  const columns = node.output.shape[2];
  const edgePixels = columns - innerFields(node).inner_x.count;
  if (edgePixels === 0) return false;
  // Pixels are gathered in pairs, so each edge takes an inner pixel with it.
  const gathering =
    2 * edgePixels * (CYCLES.gatherPixel + steps * CYCLES.gatherVector) + CYCLES.call;
  const copying = ((node.window.y.size * width * channels) / VECTOR_BYTES) * CYCLES.copyVector;
  // A row's last, odd pixel is computed twice.
  const repeating = steps * node.weights.length * CYCLES.multiplyVector + CYCLES.call;
  return copying + (columns % 2) * repeating < gathering;
}

export function prepareStrip(node: ConvNode, { goal }: KernelContext): TiledCall | undefined {
  if (goal !== 'speed' || !readsInPlace(node, goal)) return undefined;
  const [, , width, channels] = node.inputs[0].shape;
  const columns = node.output.shape[2];
  const { y, x } = node.window;
  const segmentPitch = roundUp(x.size * channels, VECTOR_BYTES);
  const steps = (y.size * segmentPitch) / VECTOR_BYTES;
  const filter = isCheaperThanGathering(node, steps) ? laneFilter(node) : undefined;
  if (!filter) return undefined;
  const tiles = packTiles(filter, y.size, goal);
  const rowPitch = roundUp((x.padBefore + width + x.padAfter) * channels, VECTOR_BYTES);
  return {
    source: 'helium/conv_strip.c',
    entry: 'eqt_helium_conv_strip',
    template: tiles.template,
    parameters: {
      filters: tiles.fields,
      y: windowFields(node).y,
      columns,
      pixel_step: x.stride * channels,
      zero_point: node.inputs[0].quantization.zeroPoint,
      row_bytes: width * channels,
      left_bytes: x.padBefore * channels,
      row_pitch: rowPitch,
      gap: rowPitch - segmentPitch,
    },
    // The last window's last vector can end past the strip.
    scratchBytes: y.size * rowPitch + VECTOR_BYTES,
    lead: windowLead(node, { pixelsAtOnce: columns, gathersFirst: true }),
    tiling: tiles.tiling,
  };
}

export const convStrip = defineKernel('helium/conv_strip', 'conv', prepareStrip);
