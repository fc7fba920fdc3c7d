import type { BinaryKind, Term } from '../../../codegen/ir/graph.js';
import type { Requantize } from '../../../codegen/ir/rescale.js';
import type { Range, Tensor } from '../../../codegen/ir/tensor.js';
import type { NodeBuilder } from './node-builder.js';

export const RAW: Term = { zeroPoint: 0, shift: 0 };

export function centred({ quantization }: Tensor): Term {
  return { zeroPoint: quantization.zeroPoint, shift: 0 };
}

export function unscaled(range: Range): Requantize {
  return { rescales: [], zeroPoint: 0, ...range };
}

/** Uses the `add` operator, which has tuned kernels, wherever it means the same. */
export function addBinary(
  nodes: NodeBuilder,
  kind: BinaryKind,
  inputs: readonly [Tensor, Tensor],
  output: Tensor,
  terms: readonly [Term, Term],
  requantize: Requantize,
): Tensor {
  const [first, second] = terms;
  const isInt8 = [...inputs, output].every(({ type }) => type === 'int8');
  if (kind === 'add' && isInt8 && first.rescale && second.rescale && first.shift === second.shift) {
    const inputRescales = [first.rescale, second.rescale] as const;
    return nodes.add({
      op: 'add',
      inputs,
      output,
      inputShift: first.shift,
      inputRescales,
      requantize,
    });
  }
  return nodes.add({ op: 'binary', kind, inputs, output, terms, requantize });
}
