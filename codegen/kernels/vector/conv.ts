import type { ConvNode, DepthwiseNode } from '../../ir/graph.js';
import { channelCount } from '../../ir/tensor.js';
import { indices } from '../../numbers.js';
import { collapseFilter } from '../collapsed-filter.js';
import { defineKernel, type KernelCall, type KernelContext } from '../kernel.js';
import { asColumn, planBands, stagedPitch } from './bands.js';
import { filterFields, filterTemplate, GROUP, QUAD, quadSteps } from './filter.js';

/** Up to here, multiplying by zeros in vectors is faster than skipping them in scalar code. */
const MOST_GROUPS = { speed: 16, size: 1, ram: 16 };

/** The same layer with one group, in which each filter weighs the others' channels by zero. */
function ungrouped(node: ConvNode): ConvNode {
  if (node.groups === 1) return node;
  const channels = channelCount(node.inputs[0]);
  const groupChannels = channels / node.groups;
  const weights = node.weights.map((row, filter) => {
    const group = Math.floor((filter * node.groups) / node.weights.length);
    const spread = new Int8Array(row.length * node.groups);
    for (const tap of indices(row.length / groupChannels)) {
      const own = row.subarray(tap * groupChannels, (tap + 1) * groupChannels);
      spread.set(own, tap * channels + group * groupChannels);
    }
    return spread;
  });
  return { ...node, groups: 1, weights };
}

function prepareConv(original: ConvNode, { goal }: KernelContext): KernelCall | undefined {
  if (original.groups > MOST_GROUPS[goal]) return undefined;
  const node = asColumn(ungrouped(original));
  const filter = collapseFilter(node);
  if (!filter) return undefined;

  // A segment is a run of taps whose codes are neighbours in a staged row.
  const { y, x } = node.window;
  const channels = channelCount(node.inputs[0]);
  const segmentTaps = x.dilation === 1 ? x.size : 1;
  const segments = indices((y.size * x.size) / segmentTaps).map((segment) => {
    const tap = segment * segmentTaps;
    const rowStart = Math.floor(tap / x.size) * y.dilation * stagedPitch(node);
    return {
      start: rowStart + (tap % x.size) * x.dilation * channels,
      steps: quadSteps(tap * channels, segmentTaps * channels),
    };
  });
  const stepStarts = segments.flatMap(({ start, steps }) =>
    steps.map((_, step) => start + QUAD * step),
  );
  const steps = segments.flatMap((segment) => segment.steps);

  const { fields, scratchBytes, lead } = planBands(node, goal);
  return {
    source: 'vector/conv.c',
    entry: 'eqt_vector_conv',
    template: {
      EQT_DEPTHWISE: 0,
      ...filterTemplate(filter),
      EQT_WIDE: Number(goal !== 'size' && filter.channels.length >= GROUP),
    },
    parameters: {
      ...fields,
      step_starts: Int32Array.from(stepStarts),
      filter: filterFields(filter, steps),
    },
    scratchBytes,
    lead,
  };
}

export const conv = defineKernel('vector/conv', 'conv', prepareConv);

function asConv(node: DepthwiseNode): ConvNode {
  return { ...node, op: 'conv', groups: channelCount(node.inputs[0]) };
}

/** A depthwise layer with a multiplier is a convolution with a group for each input channel. */
export const multipliedDepthwise = defineKernel(
  'vector/multiplied_depthwise',
  'depthwise',
  (node, context) => prepareConv(asConv(node), context),
);
