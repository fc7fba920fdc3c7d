import type { WindowNode } from '../../codegen/ir/graph.js';
import { tapPosition } from '../../codegen/ir/window.js';

/** One position of a window that lies inside the input. */
export interface Tap {
  /** Its number within the window, row by row. */
  readonly index: number;
  /** Where the input pixel under it starts. */
  readonly inputStart: number;
}

function tapsInside(node: WindowNode, image: number, outputY: number, outputX: number): Tap[] {
  const [, height, width, channels] = node.inputs[0].shape;
  const { window } = node;
  const taps: Tap[] = [];
  for (let tapY = 0; tapY < window.y.size; tapY++) {
    const y = tapPosition(window.y, outputY, tapY);
    if (y < 0 || y >= height) continue;
    for (let tapX = 0; tapX < window.x.size; tapX++) {
      const x = tapPosition(window.x, outputX, tapX);
      if (x < 0 || x >= width) continue;
      const inputStart = ((image * height + y) * width + x) * channels;
      taps.push({ index: tapY * window.x.size + tapX, inputStart });
    }
  }
  return taps;
}

/** Visits each output pixel with the taps of its window. Taps on padding are left out. */
export function forEachWindow(
  node: WindowNode,
  visit: (taps: readonly Tap[], outputStart: number) => void,
): void {
  const [batch, height, width, channels] = node.output.shape;
  for (let image = 0; image < batch; image++) {
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) {
        visit(tapsInside(node, image, y, x), ((image * height + y) * width + x) * channels);
      }
    }
  }
}
