import type { Range } from '../../../codegen/ir/tensor.js';
import { clamp } from '../../../codegen/numbers.js';

/** The one clamp that does what `first` and then `second` do. */
export function clampedTo(first: Range, second: Range): Range {
  return {
    lowest: clamp(first.lowest, second.lowest, second.highest),
    highest: clamp(first.highest, second.lowest, second.highest),
  };
}

/** For a scale above zero. */
export function mappedBy(
  range: Range,
  { scale, offset }: { scale: number; offset: number },
): Range {
  return {
    lowest: Math.fround(range.lowest * scale + offset),
    highest: Math.fround(range.highest * scale + offset),
  };
}
