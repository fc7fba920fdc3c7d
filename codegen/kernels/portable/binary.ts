import type { BinaryNode } from '../../ir/graph.js';
import { broadcastStrides, byteCount, elementBytes } from '../../ir/tensor.js';
import { cTypeFor } from '../c-types.js';
import { rescaleFields, scalesDown, slopesFields } from '../fields.js';
import { defineKernelForAnyType, type Fields } from '../kernel.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { mergeAxes, splitInner, walkFields } from './axes.js';

/** EQT_SCALES_RESULT. The short form is for products, which are the common case. */
function resultScaling(node: BinaryNode): number {
  const { kind, inputs, requantize, terms } = node;
  if (requantize.rescales.length !== 1 || kind === 'divide') return 0;
  const isSmall =
    kind === 'multiply' &&
    terms.every(({ zeroPoint }, side) => zeroPoint === 0 || elementBytes(inputs[side].type) === 1);
  return isSmall && scalesDown(requantize.rescales[0], roundingOf(node)) ? 2 : 1;
}

export const binary = defineKernelForAnyType('portable/binary', 'binary', (node) => {
  const { inputs, output, terms } = node;
  const rounding = roundingOf(node);
  const strides = inputs.map(({ shape }) => broadcastStrides(shape, output.shape));
  const [inner, outer] = splitInner(mergeAxes(output.shape, strides), 2);
  const termFields = (side: number): Fields => ({
    lines: walkFields(outer, side),
    step: inner.strides[side],
    zero_point: terms[side].zeroPoint,
    left_shift: terms[side].shift,
    // One, for a term that has no rescale beside one that has.
    ...rescaleFields(terms[side].rescale ?? { multiplier: 2 ** 30, shift: 1 }, rounding),
  });
  const keepsPace = inputs.every(
    (input) =>
      input.constant || (input.type === output.type && byteCount(input) === byteCount(output)),
  );
  return {
    source: 'portable/binary.c',
    entry: 'eqt_binary',
    template: {
      ...roundingTemplate(rounding),
      EQT_OPERATION: `eq_binary_${node.kind}`,
      EQT_FIRST: cTypeFor(inputs[0]),
      EQT_SECOND: cTypeFor(inputs[1]),
      EQT_OUTPUT: cTypeFor(output),
      EQT_SCALES_TERMS: Number(terms.some(({ rescale, shift }) => rescale || shift > 0)),
      EQT_SCALES_RESULT: resultScaling(node),
    },
    parameters: {
      first: termFields(0),
      second: termFields(1),
      length: inner.size,
      slopes: slopesFields(node.requantize, node.kind === 'divide' ? 'twice' : rounding),
    },
    lead: keepsPace ? 0 : undefined,
  };
});
