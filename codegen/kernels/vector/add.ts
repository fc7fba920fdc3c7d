import type { AddNode } from '../../ir/graph.js';
import { largest, sum } from '../../numbers.js';
import { defineKernel, type Fields, type KernelCall } from '../kernel.js';
import { addRows, addTerms, factorFields, linearAdd } from '../linear-add.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { rangeFields } from './filter.js';
import { scalingFields } from './scaling.js';

const SIDES = [0, 1];

function linearScalings(node: AddNode): Fields | undefined {
  const form = linearAdd(node);
  if (!form) return undefined;
  const { first, second } = factorFields(form);
  const unused = { gain: 0, bias: 0, multiplier: 0, shift: 0 };
  return {
    first: { ...unused, gain: first },
    second: { ...unused, gain: second },
    sum: { ...unused, bias: form.offset, shift: form.shift },
  };
}

function stepwiseScalings(node: AddNode): Fields | undefined {
  const rounding = roundingOf(node);
  const [first, second] = SIDES.map((side) => {
    const centre = node.inputs[side].quantization.zeroPoint;
    const operand = { centre, gain: 2 ** node.inputShift, magnitude: 255 };
    return scalingFields(operand, node.inputRescales[side], rounding);
  });
  const magnitude = sum(SIDES.map((side) => largest(addTerms(node, side).map(Math.abs))));
  const total = scalingFields(
    { centre: 0, gain: 1, magnitude },
    node.requantize.rescales[0],
    rounding,
  );
  return first && second && total && { first, second, sum: total };
}

function prepareAdd(node: AddNode, isLinear: boolean): KernelCall | undefined {
  const rows = addRows(node);
  // Adding one number to all would make rows of a single lane.
  if (!rows || rows.fields.length === 1) return undefined;
  const scalings = isLinear ? linearScalings(node) : stepwiseScalings(node);
  if (!scalings) return undefined;
  return {
    source: 'vector/add.c',
    entry: 'eqt_vector_add',
    template: { ...roundingTemplate(roundingOf(node)), EQT_LINEAR: Number(isLinear) },
    parameters: {
      rows: rows.fields,
      ...scalings,
      zero_point: node.requantize.zeroPoint,
      range: rangeFields(node.requantize),
    },
    lead: rows.lead,
  };
}

export const addLinear = defineKernel('vector/add_linear', 'add', (node) => prepareAdd(node, true));
export const add = defineKernel('vector/add', 'add', (node) => prepareAdd(node, false));
