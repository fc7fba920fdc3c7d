import { defineKernel } from '../kernel.js';
import { softmax as portableSoftmax } from '../portable/softmax.js';

export const softmax = defineKernel('armv6m/softmax', 'softmax', (node, context) => {
  const call = portableSoftmax.prepare(node, context);
  return call && { ...call, source: 'armv6m/softmax.c' };
});
