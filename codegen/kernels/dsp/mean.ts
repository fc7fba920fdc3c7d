import { requantizeFields } from '../fields.js';
import { defineKernel } from '../kernel.js';
import { meanLayout } from '../mean-layout.js';
import { LANES } from './output.js';

export const mean = defineKernel('dsp/mean', 'mean', (node) => {
  const layout = meanLayout(node);
  if (!layout || layout.channels < LANES) return undefined;
  return {
    source: 'dsp/mean.c',
    entry: 'eq_dsp_mean',
    parameters: {
      ...layout,
      bias: -node.inputs[0].quantization.zeroPoint * layout.terms,
      requantize: requantizeFields(node.requantize),
    },
  };
});
