import type { ExtremeNode } from '../../codegen/ir/graph.js';
import type { TensorData } from '../../codegen/ir/tensor.js';
import { offsetOf, reducedStrides } from './positions.js';

export function extreme(node: ExtremeNode, input: TensorData, output: TensorData): void {
  const { shape } = node.inputs[0];
  const outputStrides = reducedStrides(shape, node.axes);
  const sign = node.kind.endsWith('max') ? 1 : -1;
  const best = new Float64Array(output.length).fill(-Infinity);
  const seen = new Int32Array(output.length);
  for (let index = 0; index < input.length; index++) {
    const place = offsetOf(index, shape, outputStrides);
    if (sign * input[index] > best[place]) {
      best[place] = sign * input[index];
      output[place] = node.kind.startsWith('arg') ? seen[place] : input[index];
    }
    seen[place]++;
  }
}
