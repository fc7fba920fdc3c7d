import { invariant } from '../../../codegen/errors.js';
import type { Tensor } from '../../../codegen/ir/tensor.js';
import type { FloatFilterNode, FloatMatmulNode } from '../../float/graph.js';
import { addFilter, type FilterShape } from '../../formats/build/filters.js';
import { formatSpanning, realRangeOf } from '../formats.js';
import type { Destination, Lowering } from './lowering.js';

function shapeOf(node: FloatFilterNode): FilterShape {
  if (node.op === 'dense') return { op: 'dense' };
  const { window } = node;
  return node.op === 'conv' ? { op: 'conv', window, groups: node.groups } : { op: node.op, window };
}

export function lowerFilter(lowering: Lowering, node: FloatFilterNode): Tensor {
  const filter = lowering.plan.filters.get(node.output.id);
  invariant(filter, 'the plan has weights for every layer');
  const input = lowering.read(node.inputs[0]);
  const { tensor, format } = lowering.destinationOf(node.output);
  const sumScales = filter.scales.map((scale) => scale * input.quantization.scale);
  const integers = {
    weights: filter.rows,
    ...((filter.meanBits ?? filter.bits) < 8 ? { weightBits: filter.bits } : {}),
    bias: filter.bias.map((bias, channel) => Math.round(bias / sumScales[channel]) || 0),
    requantize: lowering.requantize(sumScales, format, node.range),
    hasWideSums: input.type === 'int16' || filter.bits > 8,
  };
  return addFilter(lowering.nodes, shapeOf(node), integers, input, tensor);
}

/** For the operators that have only 8-bit kernels. */
export function readNarrow(lowering: Lowering, tensor: Tensor): Tensor {
  const input = lowering.read(tensor);
  if (input.type === 'int8') return input;
  const unit = lowering.shiftsOnly ? input.quantization.scale : undefined;
  const format = formatSpanning(realRangeOf(lowering.formatOf(tensor)), 8, unit);
  return lowering.convert(input, lowering.temporary(format, input.shape));
}

export function lowerMatmul(lowering: Lowering, node: FloatMatmulNode): Tensor {
  const inputs = node.inputs.map((input) => readNarrow(lowering, input));
  const scale = inputs[0].quantization.scale * inputs[1].quantization.scale;
  const emit = ({ tensor: output, format }: Destination): Tensor => {
    const requantize = lowering.requantize([scale], format);
    return lowering.nodes.add({ op: 'matmul', inputs, output, requantize });
  };
  return lowering.produce(node, scale, emit, 'int8');
}
