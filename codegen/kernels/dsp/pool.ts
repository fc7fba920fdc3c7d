import type { PoolNode } from '../../ir/graph.js';
import { channelCount } from '../../ir/tensor.js';
import { windowFields } from '../fields.js';
import { defineKernel, type KernelCall } from '../kernel.js';
import { PIXEL_BY_PIXEL, windowLead } from '../lead.js';
import { activationFields, LANES } from './output.js';

function preparePool(node: PoolNode): KernelCall | undefined {
  const channels = channelCount(node.output);
  if (channels < LANES) return undefined;
  return {
    source: 'dsp/pool.c',
    entry: 'eqt_dsp_pool',
    template: { EQT_AVERAGE: Number(node.op === 'average_pool') },
    parameters: {
      window: windowFields(node),
      channels,
      activation: activationFields(node.output, node.range),
    },
    lead: windowLead(node, PIXEL_BY_PIXEL),
  };
}

export const averagePool = defineKernel('dsp/average_pool', 'average_pool', preparePool);
export const maxPool = defineKernel('dsp/max_pool', 'max_pool', preparePool);
