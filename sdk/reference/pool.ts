import type { PoolNode } from '../../codegen/ir/graph.js';
import { channelCount, type TensorData } from '../../codegen/ir/tensor.js';
import { clamp, roundAwayFromZero, sum } from '../../codegen/numbers.js';
import { forEachWindow } from './windows.js';

function pool(
  node: PoolNode,
  input: TensorData,
  output: TensorData,
  reduce: (codes: readonly number[]) => number,
): void {
  forEachWindow(node, (taps, outputStart) => {
    for (let channel = 0; channel < channelCount(node.output); channel++) {
      const codes = taps.map((tap) => input[tap.inputStart + channel]);
      output[outputStart + channel] = clamp(reduce(codes), node.range.lowest, node.range.highest);
    }
  });
}

/** Averages raw codes, zero point included, over the taps that lie inside the input. */
export function averagePool(node: PoolNode, input: TensorData, output: TensorData): void {
  pool(node, input, output, (codes) => roundAwayFromZero(sum(codes) / codes.length));
}

export function maxPool(node: PoolNode, input: TensorData, output: TensorData): void {
  pool(node, input, output, (codes) => codes.reduce((best, code) => Math.max(best, code)));
}
