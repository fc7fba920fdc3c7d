import { broadcastStrides, elementCount, stridesOf } from '../../../codegen/ir/tensor.js';
import type { Operation } from '../../native/float-kernels.js';
import type { FloatBinaryNode, UnaryKind, UnaryNode } from '../graph.js';
import { unaryFunction } from '../unary.js';
import type { Batch } from './batch.js';
import { walk } from './views.js';

/** The second operand is the input again, except that `prelu` takes the slope. */
const NATIVE_UNARY: Partial<Record<UnaryKind, Operation>> = {
  identity: 'copy',
  leaky_relu: 'prelu',
  square: 'multiply',
  hard_swish: 'hard_swish',
  logistic: 'logistic',
  silu: 'silu',
  tanh: 'tanh',
  gelu: 'gelu',
  approximate_gelu: 'approximate_gelu',
};

export function binary(node: FloatBinaryNode, { workspace, count, inputs, output }: Batch): void {
  const { shape } = node.output;
  const [first, second] = node.inputs.map((tensor, side) => ({
    values: inputs[side],
    strides: [tensor.constant ? 0 : elementCount(tensor), ...broadcastStrides(tensor.shape, shape)],
  }));
  const sizes = [count, ...shape];
  walk(workspace.kernels, {
    operation: node.kind,
    sizes,
    first,
    second,
    range: node.range,
    output: { values: output, strides: stridesOf(sizes) },
  });
}

export function unary(node: UnaryNode, { workspace, inputs: [input], output }: Batch): void {
  const operation = node.staircase ? undefined : NATIVE_UNARY[node.kind];
  if (!operation) {
    const apply = unaryFunction(node);
    for (let index = 0; index < output.length; index++) output[index] = apply(input[index]);
    return;
  }
  const first = { values: input, strides: [1] };
  const slope = { values: Float32Array.of(node.slope ?? 1), strides: [0] };
  walk(workspace.kernels, {
    operation,
    sizes: [output.length],
    first,
    second: operation === 'prelu' ? slope : first,
    range: node.range,
    output: { values: output, strides: [1] },
  });
}
