import { defineKernel } from '../kernel.js';
import { meanLayout } from '../mean-layout.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { rangeFields } from './filter.js';
import { scalingFields } from './scaling.js';

/** With fewer, the portable loop wastes less. */
const FEWEST_CHANNELS = 2;

export const mean = defineKernel('vector/mean', 'mean', (node) => {
  const layout = meanLayout(node);
  if (!layout || layout.channels < FEWEST_CHANNELS) return undefined;
  const centre = node.inputs[0].quantization.zeroPoint * layout.terms;
  const operand = { centre, gain: 1, magnitude: 255 * layout.terms };
  const scaling = scalingFields(operand, node.requantize.rescales[0], roundingOf(node));
  if (!scaling) return undefined;
  return {
    source: 'vector/mean.c',
    entry: 'eqt_vector_mean',
    template: roundingTemplate(roundingOf(node)),
    parameters: {
      ...layout,
      scaling,
      zero_point: node.requantize.zeroPoint,
      range: rangeFields(node.requantize),
    },
  };
});
