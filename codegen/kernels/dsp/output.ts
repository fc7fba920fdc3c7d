import { elementCount, type Range, type Tensor, TYPE_RANGES } from '../../ir/tensor.js';
import type { CollapsedChannel } from '../collapsed-filter.js';
import type { Fields } from '../kernel.js';

/** Channels that share a word. */
export const LANES = 4;

/** `eq_activation` of runtime-c/dsp/output.h. */
export function activationFields(output: Tensor, { lowest, highest }: Range): Fields {
  const isNarrow = lowest > TYPE_RANGES.int8.lowest || highest < TYPE_RANGES.int8.highest;
  return { count: isNarrow ? elementCount(output) : 0, lowest, highest };
}

export function rescaleWords({ multiplier, offset, shift }: CollapsedChannel): number[] {
  return [multiplier, offset, shift];
}
