import { channelCount } from '../../ir/tensor.js';
import { isPadded, isPointwise } from '../../ir/window.js';
import { indices, roundUp } from '../../numbers.js';
import { windowFields } from '../fields.js';
import { defineKernel } from '../kernel.js';
import { windowLead } from '../lead.js';
import { packBytes } from './bytes.js';
import { codesFields, type ScaledChannel, scaleChannels } from './scale.js';

/** Three pairs of pixels are a quarter faster than one, for three times the scratch. */
const LARGEST_WIDE_PATCH = { speed: 8192, size: 8192, ram: 768 };
const UNROLLS = { speed: [4, 2], size: [], ram: [4, 2] };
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

export const conv = defineKernel('armv6m/conv', 'conv', (node, { goal }) => {
  const channels = node.groups === 1 ? scaleChannels(node) : undefined;
  if (!channels?.every(halvesFit)) return undefined;
  const { y, x } = node.window;
  const inputChannels = channelCount(node.inputs[0]);
  const { zeroPoint } = node.inputs[0].quantization;
  const depth = roundUp(node.weights[0].length, 4);
  const pairs = 12 * depth <= LARGEST_WIDE_PATCH[goal] ? 3 : 1;
  const patchBytes = 4 * pairs * depth;
  const stagingBytes = isPadded(y) || isPadded(x) || x.dilation > 1 ? depth : 0;
  return {
    source: 'armv6m/conv.c',
    entry: 'eqt_armv6m_conv',
    template: {
      EQT_PAIRS: pairs,
      EQT_UNROLL: UNROLLS[goal].find((unroll) => (depth / 4) % unroll === 0) ?? 1,
      EQT_ALIGNED: Number(goal !== 'size' && inputChannels % 4 === 0),
      EQT_POINTWISE: Number(goal !== 'size' && isPointwise(node.window)),
    },
    parameters: {
      conv: {
        image: {
          window: windowFields(node),
          channels: inputChannels,
          padding: packBytes([zeroPoint, zeroPoint, zeroPoint, zeroPoint]),
          segment_bytes: (x.dilation === 1 ? x.size : 1) * inputChannels,
        },
        output_channels: channels.length,
        patch_bytes: patchBytes,
        staging_bytes: stagingBytes,
        filters: Int32Array.from(channels.flatMap(packFilter)),
        codes: codesFields(node.requantize),
      },
    },
    scratchBytes: patchBytes + 2 * stagingBytes,
    lead: windowLead(node, { pixelsAtOnce: 2 * pairs, gathersFirst: true }),
  };
});
