import type { Tensor } from '../../../codegen/ir/tensor.js';
import type { FloatNode } from '../graph.js';
import { isUnbounded } from './affine.js';
import type { Editor } from './rewrite.js';

/** A pool keeps its input's scale. The mean of a whole image can have a finer one. */
export function poolsToMeans(node: FloatNode, editor: Editor): Tensor | undefined {
  if (node.op !== 'average_pool' || !isUnbounded(node.range)) return undefined;
  const { layer, inputs, output, window } = node;
  const coversAll = [window.y, window.x].every(
    ({ size, dilation, padBefore }, index) =>
      output.shape[index + 1] === 1 &&
      dilation === 1 &&
      size - padBefore >= inputs[0].shape[index + 1],
  );
  if (!coversAll) return undefined;
  return editor.add({ op: 'reduce', kind: 'mean', layer, inputs, output, axes: [1, 2] });
}
