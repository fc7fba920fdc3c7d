import type { AddNode } from '../../codegen/ir/graph.js';
import { applyRequantize, applyRescale } from '../../codegen/ir/rescale.js';
import { broadcastStrides, type TensorData } from '../../codegen/ir/tensor.js';
import { offsetOf } from './positions.js';

export function add(node: AddNode, inputs: readonly TensorData[], output: TensorData): void {
  const { shape } = node.output;
  const strides = node.inputs.map((input) => broadcastStrides(input.shape, shape));
  const gain = 2 ** node.inputShift;
  const term = (side: number, index: number): number => {
    const code = inputs[side][offsetOf(index, shape, strides[side])];
    const centred = code - node.inputs[side].quantization.zeroPoint;
    return applyRescale(centred * gain, node.inputRescales[side]);
  };
  for (let index = 0; index < output.length; index++) {
    output[index] = applyRequantize(term(0, index) + term(1, index), node.requantize, 0);
  }
}
