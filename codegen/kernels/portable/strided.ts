import { isContiguous } from '../../ir/nodes/movement.js';
import {
  byteCount,
  type ElementType,
  elementBytes,
  type Shape,
  stridesOf,
} from '../../ir/tensor.js';
import { cTypeFor } from '../c-types.js';
import type { ChosenKernel } from '../catalogue.js';
import { defineKernelForAnyType } from '../kernel.js';
import { mergeAxes, splitInner, walkFields } from './axes.js';
import { copyCall } from './copy.js';

export interface Placement {
  readonly start: number;
  readonly strides: readonly number[];
}

/** Copies a block of the shape `sizes` from one placement to another. */
export function stridedCall(
  type: ElementType,
  sizes: Shape,
  from: Placement,
  to: Placement,
): ChosenKernel {
  const [inner, outer] = splitInner(mergeAxes(sizes, [from.strides, to.strides]), 2);
  return {
    name: 'portable/strided',
    source: 'portable/strided.c',
    entry: 'eqt_strided',
    template: { EQT_TYPE: cTypeFor({ type }) },
    parameters: {
      from: walkFields(outer, 0),
      to: walkFields(outer, 1),
      from_start: from.start,
      to_start: to.start,
      length: inner.size,
      from_step: inner.strides[0],
      to_step: inner.strides[1],
    },
  };
}

export const strided = defineKernelForAnyType('portable/strided', 'strided', (node) => {
  const { type } = node.output;
  if (isContiguous(node)) return copyCall(byteCount(node.output), node.start * elementBytes(type));
  return stridedCall(type, node.sizes, node, { start: 0, strides: stridesOf(node.sizes) });
});
