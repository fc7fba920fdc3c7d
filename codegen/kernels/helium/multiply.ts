import { elementCount } from '../../ir/tensor.js';
import { defineKernel } from '../kernel.js';
import { addRows } from '../linear-add.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { WORD_LANES } from './output.js';
import { rangeFields, rescalerFields } from './rescaler.js';

/** A product of two centred codes has 17 bits. */
const LONGEST_LEFT_SHIFT = 14;

export const multiply = defineKernel('helium/multiply', 'binary', (node) => {
  const isPrelu = node.kind === 'prelu';
  if (node.kind !== 'multiply' && !isPrelu) return undefined;
  const { rescales } = node.requantize;
  const rows = addRows(node);
  const fitsLanes =
    rescales.length === (isPrelu ? 2 : 1) &&
    rescales.every(({ shift }) => shift <= LONGEST_LEFT_SHIFT) &&
    node.terms.every(({ shift, rescale }) => shift === 0 && !rescale);
  if (!rows || !fitsLanes || Math.min(...node.inputs.map(elementCount)) < WORD_LANES) {
    return undefined;
  }
  const rounding = roundingOf(node);
  const [first, second] = node.terms;
  const [product, positive = product] = rescales;
  return {
    source: 'helium/multiply.c',
    entry: 'eqt_helium_multiply',
    template: { ...roundingTemplate(rounding), EQT_PRELU: Number(isPrelu) },
    parameters: {
      product: rescalerFields(product, rounding, -first.zeroPoint),
      positive: rescalerFields(positive, rounding, -first.zeroPoint),
      range: rangeFields(node.requantize),
      second_zero_point: second.zeroPoint,
      rows: rows.fields,
    },
    lead: rows.lead,
  };
});
