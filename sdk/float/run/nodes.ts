import { invariant } from '../../../codegen/errors.js';
import { elementCount, type Tensor } from '../../../codegen/ir/tensor.js';
import type { FloatNode, FloatNodeOf, FloatOp } from '../graph.js';
import type { Batch } from './batch.js';
import { binary, unary } from './elementwise.js';
import { filter, matmul, pool } from './filters.js';
import { concat, gather, pad, resizeBilinear, strided } from './movement.js';
import { normalize, reduce } from './reductions.js';
import { copyView } from './views.js';

type Operators = { readonly [O in FloatOp]: (node: FloatNodeOf<O>, batch: Batch) => void };

const OPERATORS: Operators = {
  conv: filter,
  dense: filter,
  depthwise: filter,
  matmul,
  average_pool: pool,
  max_pool: pool,
  binary,
  unary,
  reduce,
  softmax: normalize,
  log_softmax: normalize,
  l2_normalize: normalize,
  resize_bilinear: resizeBilinear,
  // A copy and not a view, because a visitor may change one tensor and not the other.
  reshape: (_, { inputs, output }) => output.set(inputs[0]),
  strided,
  pad,
  concat,
  gather,
};

export function constantOf({ name, constant }: Tensor): Float32Array {
  invariant(constant instanceof Float32Array, `${name} is computed, or a float constant`);
  return constant;
}

/** The tensors whose values a node is handed. */
export function operandsOf(node: FloatNode): readonly Tensor[] {
  return node.op === 'gather' ? node.inputs.slice(0, 1) : node.inputs;
}

export function checkLength(tensor: Tensor, values: Float32Array, count: number): void {
  const length = elementCount(tensor) * (tensor.constant ? 1 : count);
  invariant(
    Number.isInteger(count) && values.length === length,
    `${tensor.name} has ${count} whole samples, in ${values.length} values`,
  );
}

function dispatch<O extends FloatOp>(op: O, node: FloatNodeOf<O>, batch: Batch): void {
  OPERATORS[op](node, batch);
}

export function execute(node: FloatNode, batch: Batch): void {
  const { workspace, count } = batch;
  const repeated: Float32Array[] = [];
  const inputs = operandsOf(node).map((tensor, index) => {
    const values = batch.inputs[index] ?? constantOf(tensor);
    checkLength(tensor, values, count);
    // Only `binary` broadcasts over the samples. The rest get a copy of a constant for each.
    if (!tensor.constant || node.op === 'binary') return values;
    const copies = workspace.borrow(count * values.length);
    copyView(workspace.kernels, [count, values.length], { values, strides: [0, 1] }, copies);
    repeated.push(copies);
    return copies;
  });
  if (batch.output.length > 0) dispatch(node.op, node, { ...batch, inputs });
  for (const copies of repeated) workspace.giveBack(copies);
}
