import { weightsOfRow } from '../../../codegen/ir/code-matrix.js';
import type { EmbedNode } from '../../../codegen/ir/nodes/tokens.js';
import { multiplyHigh } from '../../../codegen/ir/rescale.js';
import type { TensorData } from '../../../codegen/ir/tensor.js';
import { clamp } from '../../../codegen/numbers.js';
import { forEachRow, saturate } from './rows.js';

export function embed(node: EmbedNode, inputs: readonly TensorData[], output: TensorData): void {
  const [cursor, tokens] = inputs;
  const [, width] = node.output.shape;
  forEachRow(cursor, node.output, (start, position) => {
    const row = clamp(tokens ? tokens[start / width] : position, 0, node.multipliers.length - 1);
    const weights = weightsOfRow(node.matrix, row);
    for (let at = 0; at < width; at++)
      output[start + at] = saturate(multiplyHigh(weights[at] * 2 ** 14, node.multipliers[row]));
  });
}
