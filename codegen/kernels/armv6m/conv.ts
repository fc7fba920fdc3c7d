import type { ConvNode } from '../../ir/graph.js';
import { channelCount } from '../../ir/tensor.js';
import { isPadded, isPointwise } from '../../ir/window.js';
import { indices, roundUp } from '../../numbers.js';
import { windowFields } from '../fields.js';
import { defineKernel, type KernelContext } from '../kernel.js';
import { windowLead } from '../lead.js';
import type { TiledCall } from '../packing/tiles.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { packBytes } from './bytes.js';
import { codesFields, type ScaledChannel, scaleChannels } from './scale.js';
import { largestDivisor } from './unroll.js';

/** Three pairs of pixels are a quarter faster than one, for three times the scratch. */
const LARGEST_WIDE_PATCH = { speed: 10240, size: 10240, ram: 768 };
const LONGEST_UNROLL = { speed: 7, size: 1, ram: 4 };
/** The place in the window that each byte of a weight word weighs. */
const BYTE_ORDER = [0, 2, 3, 1];

/** Only −128 × −128, twice in a step, overflows half a word. TFLite's weights stop at −127. */
function halvesFit({ weights }: ScaledChannel): boolean {
  return weights.every(
    (weight, place) => weight > -128 || place % 2 === 0 || weights[place - 1] > -128,
  );
}

function packFilter({ weights, bias, scale }: ScaledChannel): number[] {
  const words = indices(Math.ceil(weights.length / 4)).map((word) =>
    packBytes(BYTE_ORDER.map((place) => weights[4 * word + place] ?? 0)),
  );
  return [bias, ...words, ...scale];
}

export function prepareConv(node: ConvNode, { goal }: KernelContext): TiledCall | undefined {
  const channels = scaleChannels(node);
  if (!channels?.every(halvesFit)) return undefined;
  const { y, x } = node.window;
  const inputChannels = channelCount(node.inputs[0]);
  const { zeroPoint } = node.inputs[0].quantization;
  const depth = roundUp(node.weights[0].length, 4);
  const pairs = 12 * depth <= LARGEST_WIDE_PATCH[goal] ? 3 : 1;
  const patchBytes = 4 * pairs * depth;
  const { groups } = node;
  const groupInputs = inputChannels / groups;
  const segmentTaps = x.dilation === 1 && groups === 1 ? x.size : 1;
  const stagingBytes = isPadded(y) || isPadded(x) || segmentTaps < x.size ? depth : 0;
  const filters = Int32Array.from(channels.flatMap(packFilter));
  return {
    source: 'armv6m/conv.c',
    entry: 'eqt_armv6m_conv',
    template: {
      ...roundingTemplate(roundingOf(node)),
      EQT_PAIRS: pairs,
      EQT_UNROLL: largestDivisor(depth / 4, LONGEST_UNROLL[goal]),
      EQT_ALIGNED: Number(goal !== 'size' && groupInputs % 4 === 0),
      EQT_POINTWISE: Number(goal !== 'size' && groups === 1 && isPointwise(node.window)),
    },
    parameters: {
      conv: {
        image: {
          window: windowFields(node),
          channels: inputChannels,
          padding: packBytes([zeroPoint, zeroPoint, zeroPoint, zeroPoint]),
          segment_bytes: segmentTaps * groupInputs,
          window_bytes: x.size * groupInputs,
        },
        output_channels: channels.length,
        groups,
        group_inputs: groupInputs,
        group_outputs: channels.length / groups,
        group_words: filters.length / groups,
        patch_bytes: patchBytes,
        staging_bytes: stagingBytes,
        filters,
        codes: codesFields(node.requantize),
      },
    },
    scratchBytes: patchBytes + 2 * stagingBytes,
    // Each group walks the whole input.
    lead:
      groups === 1 ? windowLead(node, { pixelsAtOnce: 2 * pairs, gathersFirst: true }) : undefined,
    tiling: {
      tiles: channels.map(({ weights, bias, scale }) => ({
        head: [bias],
        rows: [weights],
        tail: scale,
      })),
      places: indices(depth).map((index) => index - (index % 4) + BYTE_ORDER[index % 4]),
      weightWords: depth / 4,
    },
  };
}

export const conv = defineKernel('armv6m/conv', 'conv', prepareConv);
