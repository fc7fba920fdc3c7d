import { meanCount } from '../../../codegen/ir/accumulator.js';
import { sameFormat, type Tensor } from '../../../codegen/ir/tensor.js';
import type { NormalizeNode, ReduceNode } from '../../float/graph.js';
import { KERNEL_FORMATS } from '../choose-formats.js';
import { exponentialTable, logSoftmaxConstants } from '../exponential.js';
import { readNarrow } from './filters.js';
import { type Destination, type Lowering, tensorFormat } from './lowering.js';

export function lowerReduce(lowering: Lowering, node: ReduceNode): Tensor {
  const { kind, axes } = node;
  const inputs = [lowering.read(node.inputs[0])];
  if (kind === 'max' || kind === 'min') {
    const output = lowering.destinationOf(node.output).tensor;
    return lowering.nodes.add({ op: 'extreme', kind, axes, inputs, output });
  }
  const scale = inputs[0].quantization.scale / (kind === 'mean' ? meanCount(node) : 1);
  const emit = ({ tensor: output, format }: Destination): Tensor => {
    const requantize = lowering.requantize([scale], format);
    return lowering.nodes.add({ op: 'mean', axes, inputs, output, requantize });
  };
  return lowering.produce(node, scale, emit, inputs[0].type);
}

function emitNormalize(lowering: Lowering, node: NormalizeNode, output: Tensor): Tensor {
  const input = readNarrow(lowering, node.inputs[0]);
  const { scale } = input.quantization;
  const ends = { inputs: [input], output };
  switch (node.op) {
    case 'softmax':
      return lowering.nodes.add({ op: node.op, ...ends, exponentials: exponentialTable(scale) });
    case 'log_softmax':
      return lowering.nodes.add({ op: node.op, ...ends, ...logSoftmaxConstants(scale) });
    case 'l2_normalize':
      return lowering.nodes.add({ op: node.op, ...ends });
  }
}

export function lowerNormalize(lowering: Lowering, node: NormalizeNode): Tensor {
  const wanted = lowering.destinationOf(node.output);
  const given = KERNEL_FORMATS[node.op];
  if (sameFormat(wanted.tensor, tensorFormat(given)))
    return emitNormalize(lowering, node, wanted.tensor);
  const { tensor } = lowering.temporary(given, node.output.shape);
  return lowering.convert(emitNormalize(lowering, node, tensor), wanted);
}
