// The values that rows of packed weights can have.
import { indices } from '../../codegen/numbers.js';
import type { Dice } from './dice.js';

/**
 * `symmetric` is the usual two's complement, or ±1. With `own grids` each row has a step, an offset
 * and a width of at most `bits`. Tables are unevenly spaced. `broken` is symmetric but for one row.
 * `grids and tables` has rows of both kinds, and of any width up to `bits`.
 */
export type Form =
  'symmetric' | 'own grids' | 'one table' | 'own tables' | 'grids and tables' | 'broken';

export interface Packing {
  readonly form: Form;
  readonly bits: number;
}

function symmetric(bits: number): number[] {
  return bits === 1 ? [-1, 1] : indices(2 ** bits).map((code) => code - 2 ** (bits - 1));
}

function grid(dice: Dice, mostBits: number): number[] {
  const bits = dice.integer(1, mostBits);
  const step = 2 ** dice.integer(0, 8 - bits);
  const highest = 127 - step * (2 ** bits - 1);
  const offset = dice.pick([-128, highest, dice.integer(-128, highest)]);
  return indices(2 ** bits).map((code) => offset + step * code);
}

function table(dice: Dice, bits: number): number[] {
  return indices(2 ** bits).map(() => dice.integer(-128, 127));
}

/** The levels of each row. */
export function drawLevels(dice: Dice, { form, bits }: Packing, rows: number): number[][] {
  const common = form === 'one table' ? table(dice, bits) : symmetric(bits);
  return indices(rows).map((row) => {
    if (form === 'own grids') return grid(dice, bits);
    if (form === 'own tables') return table(dice, bits);
    if (form === 'grids and tables') {
      return row % 3 === 0 ? grid(dice, bits) : table(dice, dice.integer(1, bits));
    }
    return form === 'broken' && row === 1 ? symmetric(8) : common;
  });
}
