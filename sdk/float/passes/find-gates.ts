import type { Tensor } from '../../../codegen/ir/tensor.js';
import { type FloatBinaryNode, type FloatNode, UNBOUNDED, type UnaryKind } from '../graph.js';
import { affineOf, asRising, IDENTITY, isAffine, isUnbounded } from './affine.js';
import { clampedTo, mappedBy } from './ranges.js';
import { computedInput, type Editor } from './rewrite.js';

/** A few roundings of float32. */
const TOLERANCE = 1e-6;

function isNear(value: number, wanted: number): boolean {
  return Math.abs(value - wanted) <= TOLERANCE * wanted;
}

function isClamp(node: FloatNode): boolean {
  return node.op === 'unary' && node.kind === 'identity';
}

/** The height h for which `gate` is h × relu6(x + 3) / 6, however that is spelled. */
function rampHeight(x: Tensor, gate: Tensor, editor: Editor): number | undefined {
  const { start, chain } = editor.chainTo(gate, (node) => isAffine(node) || isClamp(node));
  if (start !== x) return undefined;
  let [scale, offset, range] = [1, 0, UNBOUNDED];
  for (const node of chain) {
    const affine = isClamp(node) ? IDENTITY : affineOf(node);
    const line = affine && asRising(affine);
    if (!line || !('range' in node)) return undefined;
    [scale, offset] = [scale * line.scale, offset * line.scale + line.offset];
    range = clampedTo(mappedBy(range, line), node.range);
  }
  const isRamp =
    range.lowest === 0 && isNear(offset / scale, 3) && isNear(range.highest / scale, 6);
  return isRamp ? range.highest : undefined;
}

function replace(
  node: FloatBinaryNode,
  x: Tensor,
  gate: Tensor,
  editor: Editor,
): Tensor | undefined {
  const { layer, output } = node;
  const unary = (kind: UnaryKind, range = node.range): Tensor =>
    editor.add({ op: 'unary', kind, layer, inputs: [x], output, range });
  if (gate === x) return unary('square');
  const source = editor.links.producerOf(gate);
  if (source?.op === 'unary' && source.kind === 'logistic') {
    return computedInput(source) === x && isUnbounded(source.range) ? unary('silu') : undefined;
  }
  const height = rampHeight(x, gate, editor);
  if (height === undefined) return undefined;
  if (isNear(height, 1)) return unary('hard_swish');
  const inputs = [unary('hard_swish', UNBOUNDED), editor.constant([height], [])];
  return editor.add({ ...node, inputs });
}

/** A tensor times a function of itself becomes one function, which is later one table. */
export function findGates(node: FloatNode, editor: Editor): Tensor | undefined {
  if (node.op !== 'binary' || node.kind !== 'multiply') return undefined;
  const [first, second] = node.inputs;
  return replace(node, first, second, editor) ?? replace(node, second, first, editor);
}
