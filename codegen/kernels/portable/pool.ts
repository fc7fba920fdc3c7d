import type { PoolNode } from '../../ir/graph.js';
import { channelCount, elementBytes } from '../../ir/tensor.js';
import { cTypeFor } from '../c-types.js';
import { windowFields } from '../fields.js';
import { defineKernelForAnyType, type KernelCall } from '../kernel.js';
import { PIXEL_BY_PIXEL, windowLead } from '../lead.js';

function preparePool(node: PoolNode): KernelCall {
  return {
    source: 'portable/pool.c',
    entry: 'eqt_pool',
    template: { EQT_AVERAGE: Number(node.op === 'average_pool'), EQT_TYPE: cTypeFor(node.output) },
    parameters: {
      window: windowFields(node),
      channels: channelCount(node.output),
      lowest: node.range.lowest,
      highest: node.range.highest,
    },
    lead: windowLead(node, PIXEL_BY_PIXEL) * elementBytes(node.output.type),
  };
}

export const averagePool = defineKernelForAnyType(
  'portable/average_pool',
  'average_pool',
  preparePool,
);
export const maxPool = defineKernelForAnyType('portable/max_pool', 'max_pool', preparePool);
