import type { PoolNode } from '../../ir/graph.js';
import { channelCount } from '../../ir/tensor.js';
import { windowFields } from '../fields.js';
import { defineKernel, type KernelCall, type KernelContext } from '../kernel.js';
import { PIXEL_BY_PIXEL, windowLead } from '../lead.js';

/** The average's reciprocal is too coarse from here on. */
const TOO_MANY_TAPS = 2 ** 15;
const FEWEST_TAPS_FOR_WORDS = 16;

function preparePool(node: PoolNode, { goal }: KernelContext): KernelCall | undefined {
  const channels = channelCount(node.output);
  const taps = node.window.y.size * node.window.x.size;
  if (taps >= TOO_MANY_TAPS) return undefined;
  const isAverage = node.op === 'average_pool';
  const byWords =
    isAverage && goal !== 'size' && channels % 4 === 0 && taps >= FEWEST_TAPS_FOR_WORDS;
  return {
    source: 'armv6m/pool.c',
    entry: 'eqt_armv6m_pool',
    template: { EQT_AVERAGE: Number(isAverage), EQT_BY_WORDS: Number(byWords) },
    parameters: {
      window: windowFields(node),
      channels,
      lowest: node.range.lowest,
      highest: node.range.highest,
    },
    lead: windowLead(node, PIXEL_BY_PIXEL),
  };
}

export const averagePool = defineKernel('armv6m/average_pool', 'average_pool', preparePool);
export const maxPool = defineKernel('armv6m/max_pool', 'max_pool', preparePool);
