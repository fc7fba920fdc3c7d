import { channelCount, elementCount, type Tensor } from '../../../codegen/ir/tensor.js';
import { isPadded } from '../../../codegen/ir/window.js';
import {
  depthOf,
  type FloatFilterNode,
  type FloatNode,
  isFloatFilter,
  UNBOUNDED,
} from '../graph.js';
import { isAllFinite } from '../validate.js';
import { type Affine, affineOfChain, isPureAffine } from './affine.js';
import { byKey, combine, isAll, type Pattern, positions, rearranges, valueAt } from './patterns.js';
import { computedInput, type Editor } from './rewrite.js';

/** The length of the input's rows. Each weight only ever meets one position in them. */
function rowLength(node: FloatFilterNode): number {
  return node.op === 'dense' ? depthOf(node) : channelCount(node.inputs[0]);
}

/** Gives that position for the weight at an index. */
function positionReader(node: FloatFilterNode): (index: number) => number {
  const length = rowLength(node);
  const groups = node.op === 'conv' ? node.groups : node.op === 'depthwise' ? length : 1;
  const [channels, weights] = [length / groups, node.weights.length / groups];
  return (index) => Math.floor(index / weights) * channels + (index % channels);
}

function byPosition(node: FloatFilterNode, pattern: Pattern): Float64Array | undefined {
  return byKey(pattern, positions(rowLength(node)), rowLength(node));
}

function biasWith(node: FloatFilterNode, offsets: Float64Array): Float32Array {
  const [depth, positionOf] = [depthOf(node), positionReader(node)];
  return node.bias.map((bias, channel) => {
    let total = bias;
    for (let index = channel * depth; index < (channel + 1) * depth; index++) {
      total += node.weights[index] * offsets[positionOf(index)];
    }
    return total;
  });
}

/** The offset as it would be before the scale, unless a scale is zero. */
function unscaledOffset(
  node: FloatFilterNode,
  { scale, offset }: Affine,
  editor: Editor,
): Tensor | undefined {
  const pattern = combine(offset, scale, (a, b) => (a === 0 ? 0 : a / b));
  if (!isAllFinite(Float32Array.from(pattern))) return undefined;
  const [input] = node.inputs;
  const row = node.op === 'dense' ? undefined : byPosition(node, pattern);
  if (row) return editor.constant(row, [row.length]);
  const all = new Float32Array(elementCount(input)).map((_, index) => valueAt(pattern, index));
  return editor.constant(all, input.shape);
}

/** The affine nodes and rearrangements that lead to the filter, from the first affine one on. */
function chainBefore(node: FloatFilterNode, editor: Editor): FloatNode[] {
  const { links } = editor;
  const [input] = node.inputs;
  const accepts = (step: FloatNode): boolean => isPureAffine(step) || rearranges(step);
  const last = links.producerOf(input);
  if (!last || !accepts(last) || links.isOutput(input)) return [];
  if (!links.readersOf(input).every(isFloatFilter)) return [];
  const chain = [...editor.chainTo(computedInput(last), accepts).chain, last];
  const first = chain.findIndex(isPureAffine);
  return first === -1 ? [] : chain.slice(first);
}

/**
 * A scale before a filter, such as an input's normalisation, joins its weights, and an offset its
 * bias. Padding is added after the offset, so there one addition stays, in the units before the scale.
 */
export function foldBeforeFilters(node: FloatNode, editor: Editor): Tensor | undefined {
  if (!isFloatFilter(node)) return undefined;
  const chain = chainBefore(node, editor);
  const affine = chain.length > 0 ? affineOfChain(chain) : undefined;
  const scales = affine && byPosition(node, affine.scale);
  if (!affine || !scales) return undefined;
  const keepsWeights = isAll(scales, 1);
  if (!keepsWeights && editor.sharesWeights(node)) return undefined;

  const hasPadding = node.op !== 'dense' && [node.window.y, node.window.x].some(isPadded);
  const offsets =
    hasPadding && !isAll(affine.offset, 0) ? undefined : byPosition(node, affine.offset);
  const affines = chain.filter(isPureAffine);
  const isWorthAnAddition =
    (!keepsWeights || affines.length > 1) && editor.links.hasOneUse(node.inputs[0]);
  const addend = !offsets && isWorthAnAddition ? unscaledOffset(node, affine, editor) : undefined;
  if (!offsets && !addend) return undefined;

  let input = editor.replay(chain.filter(rearranges), computedInput(chain[0]));
  if (addend) {
    const { layer, output } = affines[affines.length - 1];
    const sum = { ...input, name: output.name };
    input = editor.add({
      op: 'binary',
      kind: 'add',
      layer,
      inputs: [input, addend],
      output: sum,
      range: UNBOUNDED,
    });
  }
  const positionOf = positionReader(node);
  return editor.add({
    ...node,
    inputs: [input],
    weights: keepsWeights
      ? node.weights
      : node.weights.map((weight, index) => weight * scales[positionOf(index)]),
    bias: offsets ? biasWith(node, offsets) : node.bias,
  });
}
