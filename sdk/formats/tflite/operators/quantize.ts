import { applyRescale } from '../../../../codegen/ir/rescale.js';
import {
  allocate,
  type ElementType,
  type Tensor,
  TYPE_RANGES,
} from '../../../../codegen/ir/tensor.js';
import { clamp } from '../../../../codegen/numbers.js';
import { dequantizeValue, quantizeValue } from '../../../quantize/codes.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import { INTEGER_TYPES } from '../graph-builder.js';
import type { Layer } from '../layer.js';
import { damaged } from '../table.js';
import { toGraphTensor } from '../tensors.js';
import { addReshape, checkSameSize } from './reshape.js';

const BYTE_TYPES: readonly ElementType[] = ['int8', 'uint8'];

function addLookup(
  layer: Layer,
  input: Tensor,
  output: Tensor,
  convert: (code: number) => number,
): void {
  const table = allocate(output.type, 256);
  const { lowest, highest } = TYPE_RANGES[output.type];
  for (let index = 0; index < table.length; index++) {
    table[index] = clamp(convert(TYPE_RANGES[input.type].lowest + index), lowest, highest);
  }
  layer.graph.add({ op: 'lookup', layer: layer.index, inputs: [input], output, table });
}

function importRequantize(layer: Layer): void {
  const input = layer.input(0, BYTE_TYPES);
  const output = layer.output(INTEGER_TYPES);
  const [from, to] = [input.quantization, output.quantization];
  const rescale = quantizeMultiplier(from.scale / to.scale);
  if (rescale.shift > 23) throw damaged(`rescaling from ${from.scale} to ${to.scale} overflows`);
  addLookup(layer, input, output, (code) => {
    return applyRescale(code - from.zeroPoint, rescale) + to.zeroPoint;
  });
}

export function importQuantize(layer: Layer): void {
  if (layer.fileInput(0).type !== 'float32') {
    importRequantize(layer);
    return;
  }
  const source = layer.graph.float(layer.fileInput(0));
  const output = toGraphTensor(layer.fileOutput, BYTE_TYPES);
  layer.graph.define(layer.fileOutput, output);
  if ('input' in source) {
    addReshape(layer, layer.graph.quantizedInput(source.input, output), output);
    return;
  }
  // A detour through float between two integer layers has only 256 possible results.
  const { codes } = source;
  if (!BYTE_TYPES.includes(codes.type)) throw damaged(`it requantizes ${codes.type} via float`);
  addLookup(layer, codes, output, (code) => quantizeValue(dequantizeValue(code, codes), output));
}

export function importDequantize(layer: Layer): void {
  const codes = layer.input(0, INTEGER_TYPES);
  checkSameSize(codes, layer.fileOutput);
  layer.graph.defineFloat(layer.fileOutput, { codes });
}
