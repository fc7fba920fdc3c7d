import { broadcastStrides, elementCount } from '../../ir/tensor.js';
import { requantizeFields, rescaleFields } from '../fields.js';
import { defineKernel, type Fields } from '../kernel.js';
import { addRows, addTerms, factorFields, linearAdd } from '../linear-add.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { axesFields } from './axes.js';

/** Below this, two tables take more flash than the time that they save is worth. */
const FEWEST_FOR_TABLES = 256;

export const addLinear = defineKernel('portable/add_linear', 'add', (node) => {
  const rows = addRows(node);
  const form = rows && linearAdd(node);
  if (!rows || !form) return undefined;
  const { lowest, highest } = node.requantize;
  return {
    source: 'portable/add_linear.c',
    entry: 'eqt_add_linear',
    template: { EQT_SHIFTS: Number(form.shifts) },
    parameters: {
      rows: rows.fields,
      ...factorFields(form),
      offset: form.offset,
      shift: form.shift,
      lowest,
      highest,
    },
    lead: rows.lead,
  };
});

export const addTables = defineKernel('portable/add_tables', 'add', (node, { goal }) => {
  const rows = addRows(node);
  if (!rows || goal === 'size' || elementCount(node.output) < FEWEST_FOR_TABLES) return undefined;
  return {
    source: 'portable/add_tables.c',
    entry: 'eqt_add_tables',
    template: roundingTemplate(roundingOf(node)),
    parameters: {
      rows: rows.fields,
      first_terms: addTerms(node, 0),
      second_terms: addTerms(node, 1),
      requantize: requantizeFields(node.requantize, roundingOf(node)),
    },
    lead: rows.lead,
  };
});

export const add = defineKernel('portable/add', 'add', (node) => {
  const { shape } = node.output;
  const termFields = (side: number): Fields => ({
    axes: axesFields(shape, broadcastStrides(node.inputs[side].shape, shape)),
    zero_point: node.inputs[side].quantization.zeroPoint,
    ...rescaleFields(node.inputRescales[side], roundingOf(node)),
  });
  const broadcasts = node.inputs.some((input) => elementCount(input) < elementCount(node.output));
  return {
    source: 'portable/add.c',
    entry: 'eqt_add',
    template: roundingTemplate(roundingOf(node)),
    parameters: {
      first: termFields(0),
      second: termFields(1),
      input_shift: node.inputShift,
      requantize: requantizeFields(node.requantize, roundingOf(node)),
    },
    lead: broadcasts ? undefined : 0,
  };
});
