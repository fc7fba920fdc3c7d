import type { PoolNode } from '../../ir/graph.js';
import { channelCount } from '../../ir/tensor.js';
import { windowFields } from '../fields.js';
import { defineKernel, type KernelCall } from '../kernel.js';
import { PIXEL_BY_PIXEL, windowLead } from '../lead.js';
import { rangeFields } from './filter.js';

/** The reciprocal's error, 128 × terms / 2^31 at most, must stay below 1 / (2 × terms). */
const MOST_AVERAGED = Math.floor(Math.sqrt(2 ** 23));

function preparePool(node: PoolNode): KernelCall | undefined {
  const isAverage = node.op === 'average_pool';
  if (isAverage && node.window.y.size * node.window.x.size > MOST_AVERAGED) return undefined;
  return {
    source: 'vector/pool.c',
    entry: 'eqt_vector_pool',
    template: { EQT_AVERAGE: Number(isAverage) },
    parameters: {
      window: windowFields(node),
      channels: channelCount(node.output),
      range: rangeFields(node.range),
    },
    lead: windowLead(node, PIXEL_BY_PIXEL),
  };
}

export const averagePool = defineKernel('vector/average_pool', 'average_pool', preparePool);
export const maxPool = defineKernel('vector/max_pool', 'max_pool', preparePool);
