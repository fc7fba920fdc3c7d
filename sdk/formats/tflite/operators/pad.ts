import type { Layer } from '../layer.js';
import { damaged } from '../table.js';
import { constantData } from '../tensors.js';

export function importPad(layer: Layer): void {
  const input = layer.input(0);
  const fillTensor = layer.operator.inputs[2];
  const output = layer.output();
  const amounts = constantData(layer.fileInput(1), 'int32');
  if (amounts.length !== 2 * input.shape.length || amounts.some((amount) => amount < 0)) {
    throw damaged('it needs two amounts of padding for each axis, none of them negative');
  }
  layer.graph.add({
    op: 'pad',
    layer: layer.index,
    inputs: [input],
    output,
    before: input.shape.map((_, axis) => amounts[2 * axis]),
    after: input.shape.map((_, axis) => amounts[2 * axis + 1]),
    fill: (fillTensor && constantData(fillTensor, 'int8')[0]) ?? output.quantization.zeroPoint,
  });
}
