import type { Dice } from '../support/dice.js';

const TELLING_INTEGERS = [0, 1, 2, 3, -1, -2, 127, 255, 256, 2 ** 15, 2 ** 16, 2 ** 20, 2 ** 24];
const TELLING_FLOATS = [0, -1, 1, 1e-45, 1e-30, 1e-9, 1e9, 3e38, Infinity, NaN];

export function mutateInteger(value: number, dice: Dice): number {
  const near = [value + 1, value - 1, 2 * value, -value, dice.integer(0, 8), dice.integer(0, 160)];
  return dice.pick(dice.pick([near, near, [...TELLING_INTEGERS, 2 ** 31 - 1, -(2 ** 31)]]));
}

export function mutateFloat(value: number, dice: Dice): number {
  return dice.pick([value * 2 ** dice.integer(-40, 40), dice.pick(TELLING_FLOATS)]);
}

/** Damage that knows nothing of the format: a cut, a flipped bit or a copied stretch. */
export function mutateBytes(original: Uint8Array, dice: Dice): Uint8Array {
  const bytes = new Uint8Array(original);
  const at = dice.integer(0, bytes.length - 1);
  const kind = dice.pick(['cut', 'bit', 'bit', 'copy']);
  if (kind === 'cut') return bytes.subarray(0, at);
  if (kind === 'bit') bytes[at] ^= 1 << dice.integer(0, 7);
  else bytes.copyWithin(dice.integer(0, bytes.length - 1), at, at + dice.integer(1, 32));
  return bytes;
}
