import { meanSumRange } from '../../ir/accumulator.js';
import { defineKernel } from '../kernel.js';
import { meanLayout } from '../mean-layout.js';
import { codesFields, fitScale } from './scale.js';

export const mean = defineKernel('armv6m/mean', 'mean', (node) => {
  const layout = meanLayout(node);
  if (!layout || layout.channels % 4 !== 0) return undefined;
  const scale = fitScale(node.requantize, 0, meanSumRange(node));
  if (!scale) return undefined;
  return {
    source: 'armv6m/mean.c',
    entry: 'eq_armv6m_mean',
    parameters: {
      ...layout,
      bias: -(node.inputs[0].quantization.zeroPoint + 128) * layout.terms - scale.firstSum,
      scale: Int32Array.from(scale.words),
      codes: codesFields(node.requantize),
    },
  };
});
