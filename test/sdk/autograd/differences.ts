// Checks the tape's gradients against finite differences of its own forward results.
import * as assert from 'uvu/assert';
import { indices } from '../../../codegen/numbers.js';
import type { Tape, Value } from '../../../sdk/autograd/tape.js';
import type { Dice } from '../../support/dice.js';
import { reals } from '../float/run/cases.js';

export type Build = (tape: Tape, leaves: Value[]) => Value;

export function dot(first: ArrayLike<number>, second: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < first.length; at++) total += first[at] * second[at];
  return total;
}

export function valuesOf(tape: Tape, build: Build, arrays: Float32Array[]): Float32Array {
  tape.reset();
  return build(tape, arrays.map(tape.constant)).values.slice();
}

/** Of Σ seed × output, for each of `arrays`. */
export function gradientsOf(tape: Tape, build: Build, arrays: Float32Array[], seed: Float32Array) {
  const gradients: Float32Array[] = [];
  tape.reset();
  const leaves = arrays.map((values, index) =>
    tape.leaf(values, (gradient) => {
      assert.not.ok(gradients[index], 'a leaf hears once');
      gradients[index] = gradient.slice();
    }),
  );
  tape.backward([[build(tape, leaves), seed]]);
  return gradients;
}

const STEP = 2 ** -9;
const DIRECTIONS = 3;

/**
 * Moves each array along random directions. An output that bends on the way, as at a clamp, gets no
 * weight. Gives the share of the outputs that were compared.
 */
export function checkGradients(
  tape: Tape,
  dice: Dice,
  build: Build,
  arrays: Float32Array[],
  label: string,
): number {
  const centre = valuesOf(tape, build, arrays);
  let compared = 0;
  arrays.forEach((array, side) => {
    for (const _ of indices(DIRECTIONS)) {
      const direction = reals(dice, array.length);
      const [below, above] = [-STEP, STEP].map((step) => {
        const moved = array.map((value, at) => value + step * direction[at]);
        return valuesOf(tape, build, arrays.with(side, moved));
      });
      const slopes = centre.map((_, at) => (above[at] - below[at]) / (2 * STEP));
      const seed = centre.map((value, at) => {
        const bend = Math.abs(above[at] + below[at] - 2 * value) / STEP;
        return bend <= 4e-3 * (1 + Math.abs(slopes[at]))
          ? dice.real(0.5, 1) * dice.pick([-1, 1])
          : 0;
      });
      const actual = dot(gradientsOf(tape, build, arrays, seed)[side], direction);
      const terms = seed.map((weight, at) => (weight === 0 ? 0 : weight * slopes[at]));
      const expected = terms.reduce((total, term) => total + term, 0);
      const tolerance = 3e-3 * (1 + Math.sqrt(dot(terms, terms)));
      assert.ok(
        Math.abs(actual - expected) <= tolerance,
        `${label}, array ${side}: ${actual} is not ${expected}`,
      );
      compared += seed.filter(Boolean).length / seed.length;
    }
  });
  return compared / (DIRECTIONS * arrays.length);
}
