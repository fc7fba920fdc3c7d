import { roundUp } from '../../numbers.js';
import { defineKernel } from '../kernel.js';
import { meanLayout } from '../mean-layout.js';
import { WORD_LANES } from './output.js';
import { rangeFields, rescalerFields } from './rescaler.js';

export const mean = defineKernel('helium/mean', 'mean', (node) => {
  const layout = meanLayout(node);
  if (!layout) return undefined;
  const bias = -node.inputs[0].quantization.zeroPoint * layout.terms;
  return {
    source: 'helium/mean.c',
    entry: 'eq_helium_mean',
    parameters: {
      ...layout,
      reduction: {
        rescaler: rescalerFields(node.requantize.rescales[0], bias),
        range: rangeFields(node.requantize),
      },
    },
    overreadBytes: roundUp(layout.channels, WORD_LANES) - layout.channels,
  };
});
