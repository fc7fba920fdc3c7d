import { EdgeqError } from '../../../../codegen/errors.js';
import {
  elementBytes,
  elementCount,
  INTEGER_TYPES,
  sameFormat,
  type Tensor,
  TYPE_RANGES,
} from '../../../../codegen/ir/tensor.js';
import { dequantizeValue, quantizeValue } from '../../../quantize/codes.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import { RAW, unscaled } from '../../build/arithmetic.js';
import { UNSCALED } from '../../build/node-builder.js';
import type { Layer } from '../layer.js';
import { damaged } from '../table.js';
import { CONVERT_TO_INT8, checkType, toGraphTensor } from '../tensors.js';
import type { FloatValue } from '../values.js';

function requantize(layer: Layer, input: Tensor, output: Tensor): Tensor {
  const [from, to] = [input.quantization, output.quantization];
  const rescale = quantizeMultiplier(from.scale / to.scale);
  const rescales = from.scale === to.scale ? [] : [rescale, rescale];
  const stage = { rescales, zeroPoint: to.zeroPoint, ...TYPE_RANGES[output.type] };
  return layer.nodes.add({
    op: 'rescale',
    inputs: [input],
    output,
    zeroPoint: from.zeroPoint,
    requantize: stage,
  });
}

function quantizeFloat(
  layer: Layer,
  { tensor, apply = Number, isInput }: FloatValue,
  output: Tensor,
): Tensor {
  const realOf = (code: number): number =>
    apply(tensor.type === 'float32' ? code : dequantizeValue(code, tensor));
  const codeOf = (code: number): number => quantizeValue(realOf(code) || 0, output);
  const { constant } = tensor;
  if (constant)
    return layer.nodes.constant(output, tensor.shape, (data) =>
      data.set(Array.from(constant, codeOf)),
    );
  if (apply === Number && sameFormat(tensor, output)) return tensor;
  if (isInput) {
    throw new EdgeqError(
      'a float input is quantized in two different ways',
      'Convert the model with inference_input_type set to int8.',
    );
  }
  // A detour through float from 8-bit codes has only 256 possible results.
  if (elementBytes(tensor.type) === 1)
    return layer.nodes.lookup(tensor, layer.nodes.temporary(output, tensor.shape), codeOf);
  throw new EdgeqError(`it takes ${tensor.type} codes through float`, CONVERT_TO_INT8);
}

function importQuantize(layer: Layer): void {
  const value = layer.value(0);
  const output = layer.output(INTEGER_TYPES);
  if (value.kind === 'float') layer.finish(quantizeFloat(layer, value, output));
  else layer.finish(requantize(layer, layer.input(0, INTEGER_TYPES), output));
}

function defineFloat(layer: Layer, codes: Tensor): void {
  const file = layer.fileOutput();
  checkType(file, ['float32']);
  const { shape } = file.isDynamic
    ? codes
    : toGraphTensor(file, ['float32'], 0, { mayBeUnscaled: true });
  if (elementCount({ shape }) !== elementCount(codes)) {
    throw damaged('its input and output differ in size');
  }
  layer.scope.define(file, { kind: 'float', tensor: codes });
}

/** Keeps the numbers and ignores their scale. One that does not fit the new type saturates. */
function importCast(layer: Layer): void {
  const { nodes } = layer;
  const value = layer.value(0);
  const file = layer.fileOutput();
  const toPlain = (tensor: Tensor): Tensor =>
    nodes.temporary({ ...tensor, quantization: UNSCALED }, tensor.shape);
  if (value.kind === 'float') {
    if (file.type === 'float32') {
      layer.scope.define(file, value);
      return;
    }
    const { apply = Number } = value;
    const output = toGraphTensor(file, INTEGER_TYPES, nodes.newId(), { mayBeUnscaled: true });
    const convert =
      file.type === 'bool'
        ? (real: number) => Number(apply(real) !== 0)
        : (real: number) => Math.trunc(apply(real));
    layer.finish(quantizeFloat(layer, { ...value, apply: convert }, toPlain(output)));
    return;
  }
  const input = layer.input(0, INTEGER_TYPES);
  if (file.type === 'float32') {
    defineFloat(layer, nodes.add({ op: 'reshape', inputs: [input], output: toPlain(input) }));
    return;
  }
  const output = toGraphTensor(file, INTEGER_TYPES, layer.scope.idFor(file), {
    mayBeUnscaled: true,
  });
  if (file.type === 'bool') {
    const inputs = [input, nodes.integers([0], [], input.type)];
    layer.emit({
      op: 'binary',
      kind: 'not_equal',
      inputs,
      output,
      terms: [RAW, RAW],
      requantize: unscaled(TYPE_RANGES.uint8),
    });
  } else {
    layer.emit({
      op: 'rescale',
      inputs: [input],
      output,
      zeroPoint: 0,
      requantize: unscaled(TYPE_RANGES[output.type]),
    });
  }
}

export const CONVERSION_IMPORTERS = {
  CAST: importCast,
  DEQUANTIZE: (layer: Layer) => defineFloat(layer, layer.input(0, INTEGER_TYPES)),
  QUANTIZE: importQuantize,
};
