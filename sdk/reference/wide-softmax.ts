import type { WideSoftmaxNode } from '../../codegen/ir/graph.js';
import { applyRescale } from '../../codegen/ir/rescale.js';
import { channelCount, type TensorData } from '../../codegen/ir/tensor.js';
import { clamp, sum } from '../../codegen/numbers.js';

/** The table's 512 segments span 0 to 65535. */
function interpolate(table: Int16Array, position: number): number {
  const inside = clamp(position, 0, 65535);
  const index = inside >> 7;
  return table[index] + (((table[index + 1] - table[index]) * (inside & 127) + 64) >> 7);
}

export function wideSoftmax(node: WideSoftmaxNode, input: TensorData, output: TensorData): void {
  const depth = channelCount(node.output);
  for (let start = 0; start < input.length; start += depth) {
    const codes = Array.from(input.subarray(start, start + depth));
    const peak = codes.reduce((best, code) => Math.max(best, code));
    const exponentials = codes.map((code) =>
      interpolate(node.exponentials, applyRescale(code - peak, node.rescale) + 65535),
    );
    // total = (1 + fraction) × 2^exponent
    const total = sum(exponentials);
    const exponent = 31 - Math.clz32(total);
    const fraction = Math.floor(total * 2 ** (16 - exponent) + 0.5) - 2 ** 16;
    const reciprocal = interpolate(node.reciprocals, fraction);
    exponentials.forEach((exponential, index) => {
      output[start + index] = clamp(
        Math.floor((exponential * reciprocal) / 2 ** exponent + 0.5),
        0,
        32767,
      );
    });
  }
}
