import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { clamp, indices, sum } from '../../../codegen/numbers.js';
import type { MiniFloat } from '../../../sdk/autograd/tape.js';
import { errorFunction } from '../../../sdk/quantize/real-functions.js';
import { Dice } from '../../support/dice.js';
import { assertClose, EDGES, reals } from '../float/run/cases.js';
import { checkGradients, dot, gradientsOf, valuesOf } from './differences.js';
import { anyTape, tape } from './tapes.js';

const LENGTHS = [...EDGES, 70_001];

test('round passes the gradient inside its range, and sums that of the scale', () => {
  const dice = new Dice(1);
  const grid = { scale: 0.25, zeroPoint: -1, lowest: -4, highest: 3 };
  for (const length of LENGTHS) {
    const tape = anyTape(dice);
    // Many lie on a tie, or on an end of the range.
    const x = new Float32Array(length).map(() => dice.integer(-24, 24) / 16);
    const seed = reals(dice, length);
    let ofScale = NaN;
    const build = (tape, [x]) => tape.round(x, grid, (gradient) => (ofScale = gradient));
    const steps = x.map((value) => value / grid.scale);
    const nearest = steps.map((value) => Math.round(clamp(value, -3, 4)));
    const inside = steps.map((value) => Number(value >= -3 && value <= 4));
    assertClose(
      valuesOf(tape, build, [x]),
      nearest.map((step) => step * grid.scale),
      0,
      'values',
    );
    const [gradient] = gradientsOf(tape, build, [x], seed);
    assertClose(
      gradient,
      seed.map((value, at) => value * inside[at]),
      0,
      'gradient',
    );
    const slopes = nearest.map((step, at) => step - inside[at] * steps[at]);
    assertClose([ofScale], [dot(seed, slopes)], 1e-4, 'scale');
  }
});

test('a quantizer of a constant still learns its scale', () => {
  const heard: number[] = [];
  const grid = { scale: 1, zeroPoint: 0, lowest: 0, highest: 3 };
  tape.reset();
  const x = tape.constant(Float32Array.of(0.25, 9));
  tape.backward([[tape.round(x, grid, (gradient) => heard.push(gradient)), Float32Array.of(1, 1)]]);
  assert.equal(heard, [2.75]);
});

test('align is the error function, with the gradient that finite differences give', () => {
  const dice = new Dice(2);
  const build = (tape, [x]) => tape.align(x, 0.7, 2);
  const x = Float32Array.of(0, 1e-9, 1e30, -Infinity, ...reals(dice, 5000, 5));
  const expected = x.map((value) => 2 * errorFunction(value / (0.7 * Math.SQRT2)));
  assertClose(valuesOf(tape, build, [x]), expected, 2e-6, 'values');
  for (const length of EDGES) {
    assert.ok(checkGradients(tape, dice, build, [reals(dice, length, 3)], `${length}`) > 0.9);
  }
});

function plainTruncate(x: number, { smallest, largest, mantissaBits, hasZero }: MiniFloat): number {
  if (hasZero && Math.abs(x) < smallest) return 0;
  const size = clamp(Math.abs(x), smallest, largest);
  const step = 2 ** (Math.floor(Math.log2(size)) - mantissaBits);
  return (x < 0 ? -1 : 1) * Math.floor(size / step) * step;
}

test('truncate cuts the mantissa, passes the gradient and sums it over each probe', () => {
  const dice = new Dice(3);
  for (const length of LENGTHS) {
    const tape = anyTape(dice);
    const [format, ...probes] = indices(dice.pick([1, 4, 13])).map(() => ({
      smallest: 2 ** dice.integer(-5, -1),
      largest: 1.875 * 2 ** dice.integer(-1, 2),
      mantissaBits: dice.pick([0, 1, 2, 10, 30]),
      hasZero: dice.chance(0.5),
    }));
    const x = reals(dice, length, 2).map((value) => (dice.chance(0.2) ? value * 0 : value ** 3));
    const seed = reals(dice, length);
    const through = (own: MiniFloat) => x.map((value) => plainTruncate(value, own));
    let sums: number[] = [];
    const build = (tape, [x]) => tape.truncate(x, format, probes, (given) => (sums = given));
    assertClose(valuesOf(tape, build, [x]), through(format), 0, 'values');
    assertClose(gradientsOf(tape, build, [x], seed)[0], seed, 0, 'gradient');
    assertClose(
      sums,
      probes.map((probe) => dot(seed, through(probe))),
      1e-4,
      'probes',
    );
  }
});

test('the correlation term adds matrix · (x − rounded), as they are at the time of backward', () => {
  const dice = new Dice(4);
  for (const length of [...EDGES, 1100]) {
    const tape = anyTape(dice);
    const count = dice.pick([1, 5, 13]);
    const [x, rounded, seed] = indices(3).map(() => reals(dice, count * length));
    const matrix = new Float32Array(count * count);
    const build = (tape, [x]) => {
      const output = tape.addCorrelationGradient(x, () => rounded, matrix);
      matrix.set(reals(dice, matrix.length));
      return output;
    };
    assert.equal(valuesOf(tape, build, [x]), x);
    const [gradient] = gradientsOf(tape, build, [x], seed);
    const expected = seed.map((value, at) => {
      const terms = indices(count).map((other) => {
        const place = other * length + (at % length);
        return matrix[Math.floor(at / length) * count + other] * (x[place] - rounded[place]);
      });
      return value + sum(terms);
    });
    assertClose(gradient, expected, 1e-5, `${count} by ${length}`);
  }
});

test.run();
