import type { PoolNode } from '../../ir/graph.js';
import { channelCount } from '../../ir/tensor.js';
import { windowFields } from '../fields.js';
import { defineKernel, type KernelCall } from '../kernel.js';
import { PIXEL_BY_PIXEL, windowLead } from '../lead.js';

function preparePool(node: PoolNode): KernelCall {
  return {
    source: 'portable/pool.c',
    entry: 'eqt_pool',
    template: { EQT_AVERAGE: Number(node.op === 'average_pool') },
    parameters: {
      window: windowFields(node),
      channels: channelCount(node.output),
      lowest: node.range.lowest,
      highest: node.range.highest,
    },
    lead: windowLead(node, PIXEL_BY_PIXEL),
  };
}

export const averagePool = defineKernel('portable/average_pool', 'average_pool', preparePool);
export const maxPool = defineKernel('portable/max_pool', 'max_pool', preparePool);
