import { withRank } from '../../../codegen/ir/tensor.js';
import { product } from '../../../codegen/numbers.js';
import type { FloatMatmulNode } from '../../float/graph.js';
import { execute } from '../../float/run/nodes.js';
import { copyView } from '../../float/run/views.js';
import type { Pass } from './pass.js';
import { sumOver } from './sums.js';

/** With C = A·Bᵀ, A's gradient is G·B and B's is Gᵀ·A. Both are matmuls of transposed operands. */
export function matmul(node: FloatMatmulNode, pass: Pass, side: number): Float32Array {
  const { recorder, count, inputs, gradient } = pass;

  function transposed(values: Float32Array, shape: readonly number[]) {
    const [rows, columns] = shape.slice(-2);
    const sizes = [values.length / (rows * columns), columns, rows];
    const result = recorder.temporary(values.length);
    copyView(recorder.kernels, sizes, { values, strides: [rows * columns, 1, columns] }, result);
    return { values: result, shape: [...shape.slice(0, -2), columns, rows] };
  }

  const { shape } = node.output;
  const factors = [
    side === 0 ? { values: gradient, shape } : transposed(gradient, shape),
    transposed(inputs[1 - side], node.inputs[1 - side].shape),
  ];
  const own = withRank(node.inputs[side].shape, shape.length);
  const broadcast = [...shape.slice(0, -2), ...own.slice(-2)];
  const output = recorder.temporary(count * product(broadcast));
  execute(
    {
      ...node,
      inputs: factors.map((factor) => ({ ...node.output, shape: factor.shape })),
      output: { ...node.output, shape: broadcast },
    },
    { workspace: recorder.workspace, count, inputs: factors.map(({ values }) => values), output },
  );
  return sumOver(recorder, output, [count, ...broadcast], [count, ...own]);
}
