import type { Tensor } from '../../../codegen/ir/tensor.js';
import type { FloatNode } from '../graph.js';
import { affineOf, isPureAffine, isUnbounded } from './affine.js';
import { isAll } from './patterns.js';
import { computedInput, type Editor } from './rewrite.js';

/** TFLite writes log(exp(x) + 1), whose inner results span too much for 8 bits. */
export function findSoftplus(node: FloatNode, editor: Editor): Tensor | undefined {
  if (node.op !== 'unary' || node.kind !== 'log') return undefined;
  const sum = editor.links.producerOf(node.inputs[0]);
  if (!sum || !isPureAffine(sum)) return undefined;
  const affine = affineOf(sum);
  if (!affine || !isAll(affine.scale, 1) || !isAll(affine.offset, 1)) return undefined;
  const power = editor.links.producerOf(computedInput(sum));
  if (power?.op !== 'unary' || power.kind !== 'exp' || !isUnbounded(power.range)) return undefined;
  return editor.add({ ...node, kind: 'softplus', inputs: power.inputs });
}
