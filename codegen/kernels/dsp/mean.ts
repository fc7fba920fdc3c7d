import { requantizeFields } from '../fields.js';
import { defineKernel } from '../kernel.js';
import { meanLayout } from '../mean-layout.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { LANES } from './output.js';

export const mean = defineKernel('dsp/mean', 'mean', (node) => {
  const layout = meanLayout(node);
  if (!layout || layout.channels < LANES) return undefined;
  return {
    source: 'dsp/mean.c',
    entry: 'eqt_dsp_mean',
    template: roundingTemplate(roundingOf(node)),
    parameters: {
      ...layout,
      bias: -node.inputs[0].quantization.zeroPoint * layout.terms,
      requantize: requantizeFields(node.requantize, roundingOf(node)),
    },
  };
});
