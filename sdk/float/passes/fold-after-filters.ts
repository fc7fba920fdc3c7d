import type { Tensor } from '../../../codegen/ir/tensor.js';
import { depthOf, type FloatNode, isFloatFilter } from '../graph.js';
import { affineOf, asRising, isAffine, isUnbounded } from './affine.js';
import { byKey, isAll, moved, positions, rearranges } from './patterns.js';
import { clampedTo, mappedBy } from './ranges.js';
import { computedInput, type Editor } from './rewrite.js';

/** A scale or an offset for each channel, such as a batch normalisation, joins the filter before it. */
export function foldAfterFilters(node: FloatNode, editor: Editor): Tensor | undefined {
  if (!isAffine(node)) return undefined;
  const { start, chain } = editor.chainTo(computedInput(node), rearranges);
  const filter = editor.soleSource(start);
  if (!filter || !isFloatFilter(filter)) return undefined;
  const affine = affineOf(node);
  if (!affine) return undefined;
  const line = asRising(affine);
  const keepsWeights = isAll(affine.scale, 1);
  if (!line && !isUnbounded(filter.range)) return undefined;
  if (!keepsWeights && editor.sharesWeights(filter)) return undefined;

  const count = filter.bias.length;
  const channels = chain.reduce(moved, positions(count));
  const [scales, offsets] = [affine.scale, affine.offset].map((pattern) =>
    byKey(pattern, channels, count),
  );
  if (!scales || !offsets) return undefined;
  const depth = depthOf(filter);
  const folded = editor.add({
    ...filter,
    weights: keepsWeights
      ? filter.weights
      : filter.weights.map((weight, index) => weight * scales[Math.floor(index / depth)]),
    bias: filter.bias.map((bias, channel) => bias * scales[channel] + offsets[channel]),
    range: line ? clampedTo(mappedBy(filter.range, line), node.range) : node.range,
  });
  return editor.replay(chain, folded);
}
