import type { AddNode } from '../../ir/graph.js';
import { applyRequantize, type Rescale } from '../../ir/rescale.js';
import { INT32_MAX } from '../../numbers.js';
import { rescaleFields } from '../fields.js';
import { defineKernel, type Fields } from '../kernel.js';
import { addRows, addTerms, factorFields, linearAdd } from '../linear-add.js';
import { roundingOf, roundingTemplate } from '../rounding.js';

/** Few choices, so that the adds of a model share their code. */
const FRACTION_BITS = [20, 14];

interface Estimate {
  readonly bits: number;
  /** `eqt_add_estimate` of runtime-c/armv6m/add.c. */
  readonly fields: Fields;
}

function gainOf({ multiplier, shift }: Rescale): number {
  return multiplier * 2 ** (shift - 31);
}

/** The lowest linear form that is never below the exact code, and how far it can be above. */
function fitEstimate(node: AddNode): Estimate | undefined {
  const { lowest, highest, rescales } = node.requantize;
  const outputGain = 2 ** node.inputShift * gainOf(rescales[0]);
  const slopes = node.inputRescales.map((rescale) => gainOf(rescale) * outputGain);
  const reach = 256 * (slopes[0] + slopes[1] + 2);
  const bits = FRACTION_BITS.find((count) => reach * 2 ** count < 2 ** 31);
  if (!bits) return undefined;
  const one = 2 ** bits;
  const [first, second] = slopes.map((slope) => Math.round(slope * one));
  const [firstTerms, secondTerms] = [addTerms(node, 0), addTerms(node, 1)];

  let offset = -Infinity;
  let largestSafeOffset = Infinity;
  for (let a = -128; a < 128; a++) {
    for (let b = -128; b < 128; b++) {
      const code = applyRequantize(firstTerms[a + 128] + secondTerms[b + 128], node.requantize, 0);
      const needed = (code - lowest) * one - a * first - b * second;
      if (code > lowest) offset = Math.max(offset, needed);
      if (code < highest) largestSafeOffset = Math.min(largestSafeOffset, needed + one - 1);
    }
  }
  const doubt = Math.max(offset - largestSafeOffset, 0);
  if (!Number.isFinite(offset) || doubt >= one) return undefined;
  const span = (highest - lowest + 1) * one;
  return {
    bits,
    fields: { first, second, offset, span, doubt: doubt * 2 ** (32 - bits), lowest, highest },
  };
}

/** An add that rounds once has a linear form that is never in doubt. */
function certainEstimate(node: AddNode): Estimate | undefined {
  const form = linearAdd(node);
  if (!form) return undefined;
  const { lowest, highest } = node.requantize;
  const offset = form.offset - lowest * 2 ** form.shift;
  const span = (highest - lowest + 1) * 2 ** form.shift;
  const reach = Math.abs(offset) + 128 * (Math.abs(form.first) + Math.abs(form.second));
  if (Math.max(reach, span) > INT32_MAX) return undefined;
  return {
    bits: form.shift,
    fields: { ...factorFields(form), offset, span, doubt: 0, lowest, highest },
  };
}

/** The bands of a streamed layer share their `requantize`, and so one search. */
const estimates = new WeakMap<AddNode['requantize'], Estimate | undefined>();

export const add = defineKernel('armv6m/add', 'add', (node) => {
  const rows = addRows(node);
  if (!rows) return undefined;
  const rounding = roundingOf(node);
  const fit = rounding === 'twice' ? fitEstimate : certainEstimate;
  if (!estimates.has(node.requantize)) estimates.set(node.requantize, fit(node));
  const estimate = estimates.get(node.requantize);
  if (!estimate) return undefined;
  const [first, second] = node.inputs.map((input, side) => ({
    zero_point: input.quantization.zeroPoint,
    ...rescaleFields(node.inputRescales[side]),
  }));
  return {
    source: 'armv6m/add.c',
    entry: 'eqt_armv6m_add',
    template: { ...roundingTemplate(rounding), EQT_BITS: estimate.bits },
    parameters: {
      rows: rows.fields,
      estimate: estimate.fields,
      gain: 2 ** node.inputShift,
      first,
      second,
      output: {
        zero_point: node.requantize.zeroPoint,
        ...rescaleFields(node.requantize.rescales[0]),
      },
    },
    lead: rows.lead,
  };
});
