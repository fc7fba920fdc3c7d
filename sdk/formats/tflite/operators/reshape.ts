import { elementCount, type Tensor } from '../../../../codegen/ir/tensor.js';
import { INTEGER_TYPES } from '../graph-builder.js';
import type { Layer } from '../layer.js';
import { damaged } from '../table.js';
import { toGraphTensor } from '../tensors.js';

export function checkSameSize(input: Tensor, output: Pick<Tensor, 'shape'>): void {
  if (elementCount(input) !== elementCount(output)) {
    throw damaged('its input and output differ in size');
  }
}

/** Gives `input` the shape and identity of `format`, without touching its bytes. */
export function addReshape(layer: Layer, input: Tensor, format: Tensor): Tensor {
  checkSameSize(input, format);
  if (input.constant) return { ...format, constant: input.constant };
  layer.graph.add({ op: 'reshape', layer: layer.index, inputs: [input], output: format });
  return format;
}

/** A float just outside the integer core may be reshaped too. */
function importFloatReshape(layer: Layer): void {
  const source = layer.graph.float(layer.fileInput(0));
  if ('input' in source) {
    layer.graph.defineFloat(layer.fileOutput, source);
    return;
  }
  const { index: id, name, shape } = layer.fileOutput;
  const codes = addReshape(layer, source.codes, { ...source.codes, id, name, shape });
  layer.graph.defineFloat(layer.fileOutput, { codes });
}

/** The output tensor's own shape decides, as in TFLite Micro; the shape operand is not read. */
export function importReshape(layer: Layer): void {
  if (layer.fileInput(0).type === 'float32') {
    importFloatReshape(layer);
    return;
  }
  const input = layer.input(0, INTEGER_TYPES);
  const format = toGraphTensor(layer.fileOutput, [input.type]);
  layer.graph.define(layer.fileOutput, addReshape(layer, input, format));
}
