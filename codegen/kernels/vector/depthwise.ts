import type { DepthwiseNode } from '../../ir/graph.js';
import { channelCount } from '../../ir/tensor.js';
import { indices, roundUp } from '../../numbers.js';
import { collapseFilter } from '../collapsed-filter.js';
import { defineKernel } from '../kernel.js';
import { planBands, stagedPitch } from './bands.js';
import { filterFields, filterTemplate, GROUP } from './filter.js';

const MOST_FOLDED_CHANNELS = 64;

/** With stride 1, neighbouring pixels can fill the lanes that few channels would leave empty. */
function chooseFold(node: DepthwiseNode): number {
  if (node.window.x.stride > 1) return 1;
  const [, , width, channels] = node.output.shape;
  const lanesPerPixel = (fold: number): number => roundUp(fold * channels, GROUP) / fold;
  let best = 1;
  for (let fold = 2; fold * channels <= MOST_FOLDED_CHANNELS; fold++) {
    if (width % fold === 0 && lanesPerPixel(fold) < lanesPerPixel(best)) best = fold;
  }
  return best;
}

export const depthwise = defineKernel('vector/depthwise', 'depthwise', (node, { goal }) => {
  const channels = channelCount(node.inputs[0]);
  const filter = node.weights.length === channels ? collapseFilter(node) : undefined;
  if (!filter) return undefined;
  const { y, x } = node.window;
  const taps = indices(y.size * x.size);
  const tapStart = (tap: number): number =>
    Math.floor(tap / x.size) * y.dilation * stagedPitch(node) +
    (tap % x.size) * x.dilation * channels;
  const fold = goal === 'size' ? 1 : chooseFold(node);
  const folded = { ...filter, channels: indices(fold).flatMap(() => filter.channels) };
  const steps = taps.map((tap) => [tap]);

  const { fields, scratchBytes, lead } = planBands(node, goal, fold);
  return {
    source: 'vector/conv.c',
    entry: 'eqt_vector_conv',
    template: { EQT_DEPTHWISE: 1, ...filterTemplate(filter), EQT_WIDE: 0 },
    parameters: {
      ...fields,
      step_starts: Int32Array.from(taps, tapStart),
      filter: filterFields(folded, steps),
    },
    scratchBytes,
    lead,
  };
});
