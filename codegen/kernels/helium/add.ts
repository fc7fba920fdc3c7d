import { defineKernel, type Fields } from '../kernel.js';
import { addRows, linearAdd } from '../linear-add.js';
import { isClamped } from './output.js';
import { rangeFields, rescalerFields } from './rescaler.js';

/** Each of the two narrowing instructions shifts by at least a bit. */
const SHORTEST_SHIFT = 2;

export const add = defineKernel('helium/add', 'add', (node) => {
  const rows = addRows(node);
  const form = rows && linearAdd(node);
  if (!rows || !form || form.shift < SHORTEST_SHIFT) return undefined;
  const { shift, ...terms } = form;
  const { lowest, highest } = node.requantize;
  return {
    source: 'helium/add.c',
    entry: 'eqt_helium_add',
    template: { EQT_SHIFT: shift, EQT_CLAMPED: Number(isClamped(node.requantize)) },
    parameters: { rows: rows.fields, ...terms, lowest, highest },
    lead: rows.lead,
  };
});

export const addStepwise = defineKernel('helium/add_stepwise', 'add', (node) => {
  const rows = addRows(node);
  const [rescale] = node.requantize.rescales;
  if (!rows || rescale.shift > 0) return undefined;
  const term = (side: number): Fields =>
    rescalerFields(
      node.inputRescales[side],
      -node.inputs[side].quantization.zeroPoint,
      node.inputShift,
    );
  return {
    source: 'helium/add_stepwise.c',
    entry: 'eq_helium_add_stepwise',
    parameters: {
      first: term(0),
      second: term(1),
      sum: rescalerFields(rescale),
      range: rangeFields(node.requantize),
      rows: rows.fields,
    },
    lead: rows.lead,
  };
});
