import { isContiguous, type StridedNode } from '../../../codegen/ir/nodes/movement.js';
import {
  coordinatesOf,
  elementCount,
  sameShape,
  stridesOf,
  type Tensor,
} from '../../../codegen/ir/tensor.js';
import { offsetOf } from '../../reference/positions.js';
import type { FloatNode } from '../graph.js';
import type { Editor } from './rewrite.js';

/** One walk for both, if each axis of the second stays within one axis of the first. */
function compose(first: StridedNode, second: StridedNode): StridedNode | undefined {
  const spacings = stridesOf(first.sizes);
  const lowest = coordinatesOf(second.start, first.sizes);
  const highest = [...lowest];
  const strides: number[] = [];
  for (const [index, size] of second.sizes.entries()) {
    const stride = size === 1 ? 0 : second.strides[index];
    const axis = spacings.findIndex((spacing) => spacing <= Math.abs(stride));
    if (axis === -1) {
      strides.push(0);
      continue;
    }
    const step = stride / spacings[axis];
    (step > 0 ? highest : lowest)[axis] += step * (size - 1);
    if (!Number.isInteger(step) || lowest[axis] < 0 || highest[axis] >= first.sizes[axis])
      return undefined;
    strides.push(step * first.strides[axis]);
  }
  const start = first.start + offsetOf(second.start, first.sizes, first.strides);
  return { ...second, inputs: first.inputs, start, strides };
}

function keepsOrder(node: FloatNode): boolean {
  if (elementCount(node.inputs[0]) !== elementCount(node.output)) return false;
  return (
    node.op === 'reshape' || node.op === 'pad' || (node.op === 'strided' && isContiguous(node))
  );
}

/** Joins reshapes, transposes and slices that follow each other, and drops those that do nothing. */
export function collapseMoves(node: FloatNode, editor: Editor): Tensor | undefined {
  const { layer, inputs, output } = node;
  const before = editor.links.producerOf(inputs[0]);
  if (keepsOrder(node)) {
    if (sameShape(inputs[0].shape, output.shape)) return inputs[0];
    if (node.op !== 'reshape') return editor.add({ op: 'reshape', layer, inputs, output });
  } else if (node.op !== 'strided') {
    return undefined;
  }
  if (before?.op === 'reshape') return editor.add({ ...node, inputs: before.inputs });
  const both = node.op === 'strided' && before?.op === 'strided' && compose(before, node);
  return both && (editor.links.hasOneUse(inputs[0]) || isContiguous(both))
    ? editor.add(both)
    : undefined;
}
