import { defineKernel } from '../kernel.js';
import { addRows, factorFields, linearAdd } from '../linear-add.js';
import { activationFields } from './output.js';

export const add = defineKernel('dsp/add', 'add', (node) => {
  const rows = addRows(node);
  const form = rows && linearAdd(node);
  if (!rows || !form) return undefined;
  const factors = factorFields(form);
  return {
    source: 'dsp/add.c',
    entry: 'eqt_dsp_add',
    template: {
      EQT_SHIFT: form.shift,
      EQT_SHIFTS: Number(form.shifts),
      EQT_FIRST_BITS: form.shifts ? factors.first : 0,
      EQT_SECOND_BITS: form.shifts ? factors.second : 0,
    },
    parameters: {
      rows: rows.fields,
      ...factors,
      offset: form.offset,
      activation: activationFields(node.output, node.requantize),
    },
    lead: rows.lead,
  };
});
