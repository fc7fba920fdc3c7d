import { meanSumRange } from '../../ir/accumulator.js';
import { defineKernel } from '../kernel.js';
import { meanLayout } from '../mean-layout.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { codesFields, fitScale } from './scale.js';

export const mean = defineKernel('armv6m/mean', 'mean', (node) => {
  const layout = meanLayout(node);
  if (!layout || layout.channels % 4 !== 0) return undefined;
  const scale = fitScale(node.requantize, 0, meanSumRange(node), roundingOf(node));
  if (!scale) return undefined;
  return {
    source: 'armv6m/mean.c',
    entry: 'eqt_armv6m_mean',
    template: roundingTemplate(roundingOf(node)),
    parameters: {
      ...layout,
      bias: -(node.inputs[0].quantization.zeroPoint + 128) * layout.terms - scale.firstSum,
      scale: Int32Array.from(scale.words),
      codes: codesFields(node.requantize),
    },
  };
});
