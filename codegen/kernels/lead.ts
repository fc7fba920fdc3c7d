import type { WindowNode } from '../ir/graph.js';
import { tapPosition } from '../ir/window.js';
import { clamp } from '../numbers.js';

/** How a kernel walks its output pixels, in row-major order. */
export interface Walk {
  /** It finishes this many pixels before it starts on the next ones. */
  readonly pixelsAtOnce: number;
  /** It copies all that those pixels read to scratch before it writes any of them. */
  readonly gathersFirst: boolean;
}

/** The `lead` of a kernel with a window: the most that its writes get ahead of its reads. */
export function windowLead(node: WindowNode, walk: Walk): number {
  const [, height, width, inputChannels] = node.inputs[0].shape;
  const [, outputHeight, outputWidth, outputChannels] = node.output.shape;
  const pixels = outputHeight * outputWidth;

  const firstReadFrom = new Float64Array(pixels + 1).fill(Infinity);
  for (let pixel = pixels - 1; pixel >= 0; pixel--) {
    const y = tapPosition(node.window.y, Math.floor(pixel / outputWidth), 0);
    const x = tapPosition(node.window.x, pixel % outputWidth, 0);
    const start = (clamp(y, 0, height) * width + clamp(x, 0, width)) * inputChannels;
    firstReadFrom[pixel] = Math.min(start, firstReadFrom[pixel + 1]);
  }

  let lead = 0;
  for (let first = 0; first < pixels; first += walk.pixelsAtOnce) {
    const end = Math.min(first + walk.pixelsAtOnce, pixels);
    lead = Math.max(lead, end * outputChannels - firstReadFrom[walk.gathersFirst ? end : first]);
  }
  return lead;
}

export const PIXEL_BY_PIXEL: Walk = { pixelsAtOnce: 1, gathersFirst: false };
