import { type Range, sameShape, type Tensor } from '../../../codegen/ir/tensor.js';
import { type FloatNode, isFloatFilter, UNBOUNDED } from '../graph.js';
import { isUnbounded } from './affine.js';
import { clampedTo } from './ranges.js';
import { computedInput, type Editor } from './rewrite.js';

/** Its range, if all that the node does is to clamp. */
function clampOf(node: FloatNode): Range | undefined {
  if (node.op === 'unary') return node.kind === 'identity' ? node.range : undefined;
  if (node.op !== 'binary' || (node.kind !== 'maximum' && node.kind !== 'minimum'))
    return undefined;
  const bounds = node.inputs.find(({ constant }) => constant)?.constant;
  if (!bounds?.every((bound) => bound === bounds[0])) return undefined;
  if (!sameShape(computedInput(node).shape, node.output.shape)) return undefined;
  const side = node.kind === 'maximum' ? { lowest: bounds[0] } : { highest: bounds[0] };
  return clampedTo({ ...UNBOUNDED, ...side }, node.range);
}

/** A clamp gives the same before such a node as after it. */
function onlyPicks(node: FloatNode): boolean {
  return (
    node.op === 'reshape' ||
    node.op === 'strided' ||
    (node.op === 'max_pool' && isUnbounded(node.range))
  );
}

/** A ReLU or any other clamp becomes the range of the node that computes its input. */
export function fuseClamps(node: FloatNode, editor: Editor): Tensor | undefined {
  const range = clampOf(node);
  if (!range) return undefined;
  const input = computedInput(node);
  if (isUnbounded(range)) return input;
  const { start, chain } = editor.chainTo(input, onlyPicks);
  const source = editor.soleSource(start);
  if (source && (isFloatFilter(source) || source.op === 'binary' || source.op === 'unary')) {
    return editor.replay(chain, editor.add({ ...source, range: clampedTo(source.range, range) }));
  }
  if (node.op === 'unary') return undefined;
  const { layer, output } = node;
  return editor.add({ op: 'unary', kind: 'identity', layer, inputs: [input], output, range });
}
