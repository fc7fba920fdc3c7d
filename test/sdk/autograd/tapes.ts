import { type Tape, tapeOn } from '../../../sdk/autograd/tape.js';
import type { Dice } from '../../support/dice.js';
import { KERNELS } from '../float/run/engines.js';

/** One for each width of vector. */
export const TAPES = Object.values(KERNELS).map(tapeOn);
export const [tape] = TAPES;

export function anyTape(dice: Dice): Tape {
  return dice.deal('tape', TAPES);
}
