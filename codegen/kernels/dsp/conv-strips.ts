import type { ConvNode } from '../../ir/graph.js';
import { channelCount } from '../../ir/tensor.js';
import { clamp, indices, roundUp } from '../../numbers.js';
import { windowFields } from '../fields.js';
import { defineKernel, type KernelContext } from '../kernel.js';
import { windowLead } from '../lead.js';
import type { TiledCall } from '../packing/tiles.js';
import { packTiles } from './conv-tiles.js';
import { type DepthPair, depthPairs, NOWHERE } from './weight-pairs.js';

const SCRATCH_TO_FILL = { speed: 2048, ram: 256 };
/** The second pixel is reached by an immediate offset, which has 12 bits. */
const FARTHEST_SECOND = 4095;
/** An odd row ends in half a tile. From this width on, that costs less than strips save. */
const NARROWEST_ODD = 15;

/** The strip runs [x][y][channel], where a weight row runs [y][x][channel]. */
function stripPairs(node: ConvNode): DepthPair[] {
  const channels = channelCount(node.inputs[0]);
  const { y, x } = node.window;
  const places = indices(x.size).flatMap((column) =>
    indices(y.size).flatMap((row) =>
      indices(channels).map((channel) => (row * x.size + column) * channels + channel),
    ),
  );
  const order: DepthPair[] =
    channels % 4 === 0
      ? depthPairs(0, places.length)
      : indices(Math.ceil(places.length / 2)).map((pair) => [2 * pair, 2 * pair + 1]);
  return order.map(([first, second]) => [places[first], places[second] ?? NOWHERE]);
}

export function prepareStrips(node: ConvNode, { goal }: KernelContext): TiledCall | undefined {
  const { y, x } = node.window;
  const channels = channelCount(node.inputs[0]);
  const width = node.output.shape[2];
  const columnBytes = 2 * y.size * channels;
  const second = x.stride * columnBytes;
  const overlaps = node.groups === 1 && x.dilation === 1 && x.stride < x.size;
  const fillsTiles = width % 2 === 0 || width >= NARROWEST_ODD;
  if (goal === 'size' || !overlaps || !fillsTiles || second > FARTHEST_SECOND) return undefined;
  const tiles = packTiles(node, stripPairs(node), goal);
  if (!tiles) return undefined;

  const windowBytes = x.size * columnBytes;
  const pairsThatFit = Math.floor((SCRATCH_TO_FILL[goal] - windowBytes + second) / (2 * second));
  const pixels = 2 * clamp(pairsThatFit, 1, Math.floor(width / 2));
  return {
    source: 'dsp/conv_strips.c',
    entry: 'eqt_dsp_conv_strips',
    template: { ...tiles.template, EQT_PITCH: 4, EQT_SECOND: second, EQT_CHANNELS: channels },
    parameters: {
      window: windowFields(node),
      zero_point: node.inputs[0].quantization.zeroPoint,
      filters: tiles.filters,
      pixels_at_once: pixels,
    },
    scratchBytes: roundUp((pixels - 1) * second + roundUp(windowBytes, 4), 4),
    // It gathers several pixels first, which is at least as safe as gathering each in turn.
    lead: windowLead(node, { pixelsAtOnce: 1, gathersFirst: true }),
    tiling: tiles.tiling,
  };
}

export const convStrips = defineKernel('dsp/conv_strips', 'conv', prepareStrips);
