import { defineKernel } from '../kernel.js';
import { addRows, linearAdd } from '../linear-add.js';
import { activationFields } from './output.js';

export const add = defineKernel('dsp/add', 'add', (node) => {
  const rows = addRows(node);
  const form = rows && linearAdd(node);
  if (!rows || !form) return undefined;
  const { shift, ...terms } = form;
  return {
    source: 'dsp/add.c',
    entry: 'eqt_dsp_add',
    template: { EQT_SHIFT: shift },
    parameters: {
      rows: rows.fields,
      ...terms,
      activation: activationFields(node.output, node.requantize),
    },
    lead: rows.lead,
  };
});
