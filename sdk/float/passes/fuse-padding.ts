import type { Tensor } from '../../../codegen/ir/tensor.js';
import { windowThroughPad } from '../../../codegen/passes/fuse-padding.js';
import type { FloatNode } from '../graph.js';
import type { Editor } from './rewrite.js';

/** A convolution reads through a pad of zeros, as padding of its own. */
export function fusePadding(node: FloatNode, editor: Editor): Tensor | undefined {
  if (node.op !== 'conv' && node.op !== 'depthwise') return undefined;
  const pad = editor.links.producerOf(node.inputs[0]);
  if (pad?.op !== 'pad' || pad.fill !== 0) return undefined;
  const window = windowThroughPad(node.window, pad);
  return window && editor.add({ ...node, inputs: pad.inputs, window });
}
