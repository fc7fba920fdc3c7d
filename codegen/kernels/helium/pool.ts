import type { PoolNode } from '../../ir/graph.js';
import { channelCount } from '../../ir/tensor.js';
import { roundUp } from '../../numbers.js';
import { windowFields } from '../fields.js';
import { defineKernel, type KernelCall } from '../kernel.js';
import { PIXEL_BY_PIXEL, windowLead } from '../lead.js';
import { roundingTemplate } from '../rounding.js';
import { VECTOR_BYTES, WORD_LANES } from './output.js';
import { rangeFields } from './rescaler.js';
import { innerFields } from './runs.js';

/** Up to here, multiplying by a reciprocal equals dividing: see runtime-c/helium/average_pool.c. */
const MOST_AVERAGED = 2896;

function preparePool(node: PoolNode, lanes: number): KernelCall {
  const channels = channelCount(node.output);
  return {
    source: `helium/${node.op}.c`,
    entry: `eq_helium_${node.op}`,
    parameters: {
      pooling: {
        window: windowFields(node),
        inner_x: innerFields(node).inner_x,
        channels,
        range: rangeFields({ ...node.range, zeroPoint: 0 }),
      },
    },
    overreadBytes: roundUp(channels, lanes) - channels,
    lead: windowLead(node, PIXEL_BY_PIXEL),
  };
}

export const averagePool = defineKernel('helium/average_pool', 'average_pool', (node) =>
  node.window.y.size * node.window.x.size <= MOST_AVERAGED
    ? {
        ...preparePool(node, WORD_LANES),
        entry: 'eqt_helium_average_pool',
        template: roundingTemplate('twice'),
      }
    : undefined,
);

export const maxPool = defineKernel('helium/max_pool', 'max_pool', (node) =>
  preparePool(node, VECTOR_BYTES),
);
