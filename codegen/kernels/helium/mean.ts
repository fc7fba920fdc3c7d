import { magnitudeOf, meanSumRange } from '../../ir/accumulator.js';
import { INT32_MAX, roundUp } from '../../numbers.js';
import { defineKernel } from '../kernel.js';
import { meanLayout } from '../mean-layout.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { WORD_LANES } from './output.js';
import { gainBitsOf, rangeFields, rescalerFields } from './rescaler.js';

export const mean = defineKernel('helium/mean', 'mean', (node) => {
  const layout = meanLayout(node);
  if (!layout) return undefined;
  const rounding = roundingOf(node);
  const gain = 2 ** gainBitsOf(node.requantize.rescales[0], rounding);
  if (magnitudeOf(meanSumRange(node)) * gain > INT32_MAX) return undefined;
  const bias = -node.inputs[0].quantization.zeroPoint * layout.terms;
  return {
    source: 'helium/mean.c',
    entry: 'eqt_helium_mean',
    template: roundingTemplate(rounding),
    parameters: {
      ...layout,
      reduction: {
        rescaler: rescalerFields(node.requantize.rescales[0], rounding, bias),
        range: rangeFields(node.requantize),
      },
    },
    overreadBytes: roundUp(layout.channels, WORD_LANES) - layout.channels,
  };
});
