import type { WindowNode } from '../../ir/graph.js';
import { channelCount, elementBytes } from '../../ir/tensor.js';
import { roundUp } from '../../numbers.js';
import { windowFields } from '../fields.js';
import type { Fields } from '../kernel.js';
import { VECTOR_BYTES } from './output.js';
import { innerFields } from './runs.js';

/** Short patches are gathered many at a time, to spread the cost of the calls. */
export const SCRATCH_TO_FILL = { speed: 1024, size: 512, ram: 256 };

export interface Patches {
  /** `eq_patches` of runtime-c/helium/gather.h. */
  readonly fields: Fields;
  readonly bytes: number;
  readonly overreadBytes: number;
}

export function planPatches(node: WindowNode, padsSegments: boolean): Patches {
  const [input] = node.inputs;
  const { y, x } = node.window;
  const pixelBytes = channelCount(input) * elementBytes(input.type);
  const segments = x.dilation === 1 ? 1 : x.size;
  const segmentBytes = (x.size / segments) * pixelBytes;
  const pitch = padsSegments ? roundUp(segmentBytes, VECTOR_BYTES) : segmentBytes;
  const bytes = roundUp(y.size * segments * pitch, VECTOR_BYTES);
  return {
    fields: {
      window: windowFields(node),
      ...innerFields(node),
      channels: pixelBytes,
      zero_point: input.quantization.zeroPoint,
      segments,
      segment_bytes: segmentBytes,
      segment_pitch: pitch,
      patch_bytes: bytes,
    },
    bytes,
    overreadBytes: pixelBytes % VECTOR_BYTES === 0 ? 0 : VECTOR_BYTES - 1,
  };
}
