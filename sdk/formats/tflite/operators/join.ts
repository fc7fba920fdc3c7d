import { EdgeqError } from '../../../../codegen/errors.js';
import { sameFormat, type Tensor } from '../../../../codegen/ir/tensor.js';
import { clamp, roundAwayFromZero } from '../../../../codegen/numbers.js';
import { dequantizeValue, quantizeValue } from '../../../quantize/codes.js';
import { concat, inconsistent, reshape, resolveAxis, sliceAxis } from '../../build/movement.js';
import type { Format, NodeBuilder } from '../../build/node-builder.js';
import type { BaseLayer } from '../base-layer.js';
import type { Layer } from '../layer.js';
import { CONVERT_TO_INT8 } from '../tensors.js';

const f32 = Math.fround;

/** A float constant as codes of `format`. It is refused unless they mean exactly the same. */
export function exactCodes(nodes: NodeBuilder, tensor: Tensor, format: Format): Tensor {
  if (sameFormat(tensor, format)) return tensor;
  const reals = Array.from(tensor.constant ?? [], (code) =>
    tensor.type === 'float32' ? code : dequantizeValue(code, tensor),
  );
  const codes = reals.map((real) => quantizeValue(real, format));
  if (
    !tensor.constant ||
    codes.some((code, index) => dequantizeValue(code, format) !== reals[index])
  ) {
    throw new EdgeqError('it mixes floats that do not come from one set of codes', CONVERT_TO_INT8);
  }
  return nodes.constant(format, tensor.shape, (data) => data.set(codes));
}

/** As LiteRT brings a uint8 part to the output's scale. */
function rescaledPart(nodes: NodeBuilder, part: Tensor, output: Tensor): Tensor {
  if (sameFormat(part, output)) return part;
  const scale = f32(part.quantization.scale * f32(1 / output.quantization.scale));
  const bias = f32(-(part.quantization.zeroPoint + 128) * scale);
  const convert = (code: number): number =>
    roundAwayFromZero(f32(f32((code + 128) * scale) + bias)) + output.quantization.zeroPoint;
  return nodes.lookup(part, nodes.temporary(output, part.shape), convert);
}

/** The inputs at `positions`, in one format. */
function partsOf(layer: Layer, positions: readonly number[]): Tensor[] {
  if (positions.length === 0) throw inconsistent('it has no inputs');
  const parts = positions.map((position) => layer.moved(position));
  if (layer.fileOutput().type !== 'float32') return parts;
  const values = positions.map((position) => layer.value(position));
  const computed = values.filter((value) => value.kind === 'float' && !value.tensor.constant);
  const isMixed =
    values.some((value) => value.kind !== 'float' || value.apply) ||
    new Set(computed.map((value) => value.kind === 'float' && value.isInput)).size > 1;
  if (isMixed) throw new EdgeqError('it joins floats that have been computed on', CONVERT_TO_INT8);
  const format = parts.find((part) => !part.constant) ?? parts[0];
  return parts.map((part) => exactCodes(layer.nodes, part, format));
}

export function finishConcatenation(layer: BaseLayer, parts: readonly Tensor[]): void {
  const options = layer.optionalOptions('ConcatenationOptions');
  if (options?.byte('fused_activation_function')) {
    throw new EdgeqError('it has a fused activation', 'Make the activation a layer of its own.');
  }
  layer.finish(
    concat(layer.nodes, parts, resolveAxis(options?.int('axis') ?? 0, parts[0].shape.length)),
  );
}

function importConcatenation(layer: Layer): void {
  let parts = partsOf(layer, [...layer.operator.inputs.keys()]);
  if (layer.fileOutput().type === 'uint8')
    parts = parts.map((part) => rescaledPart(layer.nodes, part, layer.output()));
  if (
    layer.fileOutput().type === 'int8' &&
    !parts.every((part) => part.constant?.length === 0 || sameFormat(part, layer.output()))
  ) {
    throw new EdgeqError(
      'its inputs and output are quantized differently, but an int8 concatenation never rescales',
      "Convert the model with TFLite's own converter, which gives them all the same parameters.",
    );
  }
  finishConcatenation(layer, parts);
}

export function finishPack(layer: BaseLayer, parts: readonly Tensor[]): void {
  const axis = resolveAxis(
    layer.optionalOptions('PackOptions')?.int('axis') ?? 0,
    parts[0].shape.length + 1,
  );
  const expanded = parts.map((part) =>
    reshape(layer.nodes, part, part.shape.toSpliced(axis, 0, 1)),
  );
  layer.finish(concat(layer.nodes, expanded, axis));
}

export function finishUpdateSlice(layer: BaseLayer, [whole, update]: readonly Tensor[]): void {
  const starts = layer.numbers(2);
  if (starts.length !== whole.shape.length || update.shape.length !== starts.length) {
    throw inconsistent('it needs a start for each axis');
  }
  const replace = (block: Tensor, axis: number): Tensor => {
    if (axis === starts.length) return update;
    const count = update.shape[axis];
    const first = clamp(starts[axis], 0, block.shape[axis] - count);
    const cut = (from: number, end: number): Tensor =>
      sliceAxis(layer.nodes, block, axis, { first: from, count: end - from });
    const middle = replace(cut(first, first + count), axis + 1);
    return concat(
      layer.nodes,
      [cut(0, first), middle, cut(first + count, block.shape[axis])],
      axis,
    );
  };
  layer.finish(replace(whole, 0));
}

export const JOIN_IMPORTERS = {
  CONCATENATION: importConcatenation,
  DYNAMIC_UPDATE_SLICE: (layer: Layer) => finishUpdateSlice(layer, partsOf(layer, [0, 1])),
  PACK: (layer: Layer) => finishPack(layer, partsOf(layer, [...layer.operator.inputs.keys()])),
};
