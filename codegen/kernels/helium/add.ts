import { INT32_MIN } from '../../numbers.js';
import { defineKernel, type Fields } from '../kernel.js';
import { addRows, factorFields, linearAdd } from '../linear-add.js';
import { roundingOf } from '../rounding.js';
import { isClamped } from './output.js';
import { rangeFields, rescalerFields } from './rescaler.js';

export const add = defineKernel('helium/add', 'add', (node) => {
  const rows = addRows(node);
  const form = rows && linearAdd(node);
  if (!rows || !form) return undefined;
  // Narrowing shifts by up to 16 bits and then by up to 8, and rounds both times.
  const secondShift = Math.ceil(form.shift / 3);
  const firstShift = form.shift - secondShift;
  const offset = form.offset - 2 ** (firstShift - 1) - 2 ** (form.shift - 1);
  const { first, second } = form;
  const reach = 128 * (Math.abs(first) + Math.abs(second));
  if (firstShift < 1 || offset - reach < INT32_MIN) return undefined;
  const { lowest, highest } = node.requantize;
  return {
    source: 'helium/add.c',
    entry: 'eqt_helium_add',
    template: {
      EQT_FIRST_SHIFT: firstShift,
      EQT_SECOND_SHIFT: secondShift,
      EQT_SHIFTS: Number(form.shifts),
      EQT_CLAMPED: Number(isClamped(node.requantize)),
    },
    parameters: { rows: rows.fields, ...factorFields(form), offset, lowest, highest },
    lead: rows.lead,
  };
});

export const addStepwise = defineKernel('helium/add_stepwise', 'add', (node) => {
  const rows = addRows(node);
  const [rescale] = node.requantize.rescales;
  if (!rows || rescale.shift > 0 || roundingOf(node) !== 'twice') return undefined;
  const term = (side: number): Fields =>
    rescalerFields(
      node.inputRescales[side],
      'twice',
      -node.inputs[side].quantization.zeroPoint,
      node.inputShift,
    );
  return {
    source: 'helium/add_stepwise.c',
    entry: 'eq_helium_add_stepwise',
    parameters: {
      first: term(0),
      second: term(1),
      sum: rescalerFields(rescale, 'twice'),
      range: rangeFields(node.requantize),
      rows: rows.fields,
    },
    lead: rows.lead,
  };
});
