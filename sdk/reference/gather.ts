import type { GatherNode } from '../../codegen/ir/graph.js';
import type { TensorData } from '../../codegen/ir/tensor.js';
import { clamp } from '../../codegen/numbers.js';

export function gather(
  node: GatherNode,
  [data, indices]: readonly TensorData[],
  output: TensorData,
): void {
  const { batches, outer, lengths, inner } = node;
  const count = indices.length / lengths.length / batches;
  for (let block = 0; block < batches * outer; block++) {
    for (let item = 0; item < count; item++) {
      const firstIndex = (Math.floor(block / outer) * count + item) * lengths.length;
      let place = block;
      lengths.forEach((length, axis) => {
        place = place * length + clamp(indices[firstIndex + axis], 0, length - 1);
      });
      output.set(data.subarray(place * inner, (place + 1) * inner), (block * count + item) * inner);
    }
  }
}
