import type { SigmoidNode } from '../../codegen/ir/graph.js';
import type { TensorData } from '../../codegen/ir/tensor.js';

/** The table at `position`, which has `bits` bits of fraction. So has the result. */
function interpolate(table: Int16Array, position: number, bits: number): number | undefined {
  const index = position >> bits;
  if (index >= table.length - 1) return undefined;
  const fraction = position - (index << bits);
  return (table[index] << bits) + fraction * (table[index + 1] - table[index]);
}

export function sigmoid(node: SigmoidNode, input: TensorData, output: TensorData): void {
  for (let index = 0; index < output.length; index++) {
    const x = Math.floor(
      (input[index] * node.multiplier) / 2 ** node.shift + (node.shift > 0 ? 0.5 : 0),
    );
    // Both functions are odd about their middle, and so is their rounding.
    if (node.kind === 'logistic') {
      const aboveHalf = interpolate(node.table, Math.abs(x), 9) ?? 0x3fff << 10;
      output[index] = 2 ** 14 + Math.sign(x) * ((aboveHalf + 2 ** 9) >> 10);
    } else {
      const magnitude = interpolate(node.table, Math.abs(x), 8) ?? 0x7fff << 8;
      output[index] = Math.sign(x) * ((magnitude + 2 ** 7) >> 8);
    }
  }
}
