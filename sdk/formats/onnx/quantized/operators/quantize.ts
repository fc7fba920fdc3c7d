import { sameFormat, type Tensor, TYPE_RANGES } from '../../../../../codegen/ir/tensor.js';
import { clamp } from '../../../../../codegen/numbers.js';
import { unscaled } from '../../../build/arithmetic.js';
import type { Format, NodeBuilder } from '../../../build/node-builder.js';
import { type OnnxType, tabulate } from '../../constant.js';
import { damaged, unsupported } from '../../errors.js';
import { dequantized, parametersOf } from '../../operators/dequantize.js';
import { typeNumbered } from '../../tensors.js';
import { CODE_RANGES, formatOf, stepsIn } from '../formats.js';
import type { Layer } from '../layer.js';
import { convert } from '../values.js';

/** The type of the codes, as far as the operator itself says. */
function codeType(layer: Layer): OnnxType {
  if (layer.has(2)) return layer.constant(2).type;
  const stated = layer.attributes.int('output_dtype', 0);
  return stated && layer.operator.name === 'QuantizeLinear' ? typeNumbered(stated) : 'uint8';
}

export function activationFormat(layer: Layer, type = codeType(layer)): Format {
  const scales = layer.floats(1).values;
  const zeroPoints = layer.has(2) ? layer.constant(2).values : [0];
  if (scales.length !== 1 || zeroPoints.length !== 1) {
    throw unsupported(`it has ${scales.length} scales for an activation, which can have only one`);
  }
  const [scale] = scales;
  if (!(scale > 0 && scale < Infinity)) throw damaged(`its scale is ${scale}`);
  return formatOf(type, scale, zeroPoints[0]);
}

function importQuantize(layer: Layer): void {
  const type = codeType(layer);
  if (layer.value(0).kind !== 'constant') {
    const value = layer.activation(0);
    if (value.type !== 'float') throw unsupported(`it quantizes plain ${value.type}`);
    layer.finish({ ...convert(layer.nodes, value, activationFormat(layer)), type });
    return;
  }
  const data = layer.constant(0);
  const range = CODE_RANGES[type];
  if (!range) throw damaged(`its zero point is ${type}`);
  const { scaleAt, zeroAt } = parametersOf(layer, data);
  const codeAt = (index: number): number =>
    clamp(stepsIn(data.values[index], scaleAt(index)) + zeroAt(index), range.lowest, range.highest);
  layer.finish(tabulate(type, data.shape, codeAt));
}

/** The same codes with another meaning. Kernels read zero points from tensors, so this is a copy. */
function relabel(nodes: NodeBuilder, tensor: Tensor, format: Format): Tensor {
  if (sameFormat(tensor, format)) return tensor;
  return nodes.add({
    op: 'rescale',
    inputs: [tensor],
    output: nodes.temporary(format, tensor.shape),
    zeroPoint: 0,
    requantize: unscaled(TYPE_RANGES[format.type]),
  });
}

function importDequantize(layer: Layer): void {
  const data = layer.value(0).kind === 'constant' ? layer.constant(0) : layer.activation(0);
  if (!CODE_RANGES[data.type] || (layer.has(2) && codeType(layer) !== data.type)) {
    throw damaged(`its input is ${data.type}, but its zero point is ${codeType(layer)}`);
  }
  if (data.kind === 'activation') {
    const tensor = relabel(layer.nodes, data.tensor, activationFormat(layer, data.type));
    layer.finish({ ...data, tensor, type: 'float' });
    return;
  }
  layer.finish(dequantized(layer, data));
}

export const CONVERSION_IMPORTERS = {
  DequantizeLinear: importDequantize,
  QuantizeLinear: importQuantize,
};
