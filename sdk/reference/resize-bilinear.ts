import type { Blend, ResizeBilinearNode } from '../../codegen/ir/graph.js';
import { BLEND_ONE } from '../../codegen/ir/nodes/images.js';
import type { TensorData } from '../../codegen/ir/tensor.js';
import { roundAwayFromZero } from '../../codegen/numbers.js';

function mix({ weight }: Blend, low: number, high: number): number {
  return (low * (BLEND_ONE - weight) + high * weight) / BLEND_ONE;
}

export function resizeBilinear(
  node: ResizeBilinearNode,
  input: TensorData,
  output: TensorData,
): void {
  const [batch, height, width, channels] = node.inputs[0].shape;
  let written = 0;
  for (let image = 0; image < batch; image++) {
    const startOf = (y: number, x: number): number => ((image * height + y) * width + x) * channels;
    for (const row of node.rows) {
      for (const column of node.columns) {
        const [topLeft, topRight] = [startOf(row.low, column.low), startOf(row.low, column.high)];
        const [lowLeft, lowRight] = [startOf(row.high, column.low), startOf(row.high, column.high)];
        for (let channel = 0; channel < channels; channel++) {
          const top = mix(column, input[topLeft + channel], input[topRight + channel]);
          const bottom = mix(column, input[lowLeft + channel], input[lowRight + channel]);
          output[written++] = roundAwayFromZero(mix(row, top, bottom));
        }
      }
    }
  }
}
