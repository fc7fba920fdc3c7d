import { elementCount, type Range, type Tensor, TYPE_RANGES } from '../../ir/tensor.js';
import type { CollapsedChannel, CollapsedFilter } from '../collapsed-filter.js';
import type { Fields, Template } from '../kernel.js';
import { roundingTemplate } from '../rounding.js';

/** Channels that share a word. */
export const LANES = 4;

/** `eq_activation` of runtime-c/dsp/output.h. */
export function activationFields(output: Tensor, { lowest, highest }: Range): Fields {
  const isNarrow = lowest > TYPE_RANGES.int8.lowest || highest < TYPE_RANGES.int8.highest;
  return { count: isNarrow ? elementCount(output) : 0, lowest, highest };
}

/** How far a kernel shifts its sums left. A multiply keeps the upper word, so it needs one more. */
export function liftOf({ rounding, boost }: CollapsedFilter): number {
  return rounding === 'shift' ? boost : boost + 1;
}

/** The constants of runtime-c/dsp/collapsed.h. */
export function collapsedTemplate({ rounding, signed }: CollapsedFilter): Template {
  return { ...roundingTemplate(rounding), EQT_SIGNED: Number(signed) };
}

export function rescaleWords(
  { rounding }: CollapsedFilter,
  channels: readonly CollapsedChannel[],
): number[] {
  return channels.flatMap(({ multiplier, offset, shift }) =>
    rounding === 'shift' ? [offset, shift] : [multiplier, offset, shift],
  );
}
