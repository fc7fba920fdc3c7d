import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { applyRescale, multiplyHigh, shiftRightRounding } from '../../../codegen/ir/rescale.js';
import { INT32_MAX, INT32_MIN } from '../../../codegen/numbers.js';
import { Dice } from '../../support/dice.js';

const RUNS = { seed: 1, numRuns: 20_000 };
const int32 = fc.oneof(
  fc.integer({ min: INT32_MIN, max: INT32_MAX }),
  fc.integer({ min: -300, max: 300 }),
  // Few set bits make ties.
  fc.tuple(fc.integer({ min: -7, max: 7 }), fc.nat(28)).map(([few, bits]) => few << bits),
);

// The oracles use BigInt, and nudge before a truncating division, unlike the code under test.
function exactMultiplyHigh(a: number, b: number): bigint {
  const whole = BigInt(a) * BigInt(b);
  return (whole + (whole >= 0n ? 2n ** 30n : 1n - 2n ** 30n)) / 2n ** 31n;
}

function exactShift(value: bigint, bits: number): bigint {
  const divisor = 2n ** BigInt(bits);
  return (2n * value + (value < 0n ? -divisor : divisor)) / (2n * divisor);
}

test('multiplyHigh is exact beyond 53 bits', () => {
  const property = fc.property(int32, int32, (a, b) => {
    assert.is(BigInt(multiplyHigh(a, b)), exactMultiplyHigh(a, b));
  });
  fc.assert(property, RUNS);
});

test('shiftRightRounding sends ties away from zero, and never gives -0', () => {
  const property = fc.property(int32, fc.nat(31), (value, bits) =>
    Object.is(shiftRightRounding(value, bits), Number(exactShift(BigInt(value), bits))),
  );
  fc.assert(property, RUNS);
});

test('applyRescale shifts left, multiplies, then shifts right', () => {
  const multipliers = fc.oneof(fc.constant(2 ** 30), fc.integer({ min: 2 ** 30, max: INT32_MAX }));
  const shifts = fc.integer({ min: -31, max: 8 });
  const property = fc.property(int32, multipliers, shifts, (wide, multiplier, shift) => {
    const left = Math.max(shift, 0);
    const value = wide >> left;
    const expected = exactShift(exactMultiplyHigh(value << left, multiplier), left - shift);
    assert.is(BigInt(applyRescale(value, { multiplier, shift })), expected);
  });
  fc.assert(property, RUNS);
});

test('rounding twice takes a quarter of 1 to 1 and of -2 to -1', () => {
  const quarter = { multiplier: 2 ** 30, shift: -1 };
  assert.equal(
    [1, -1, -2, 5].map((value) => applyRescale(value, quarter)),
    [1, 0, -1, 2],
  );
});

test('a single rounding is the nearest whole number, with ties going up, for any shift', () => {
  const dice = new Dice(3);
  for (let trial = 0; trial < 20_000; trial++) {
    const shift = dice.integer(-40, 12);
    const multiplier = dice.pick([0, 2 ** 30, 3 * 2 ** 29, dice.integer(2 ** 30, 2 ** 31 - 1)]);
    const reach = 2 ** dice.integer(1, 30 - Math.max(shift, 0));
    const value = dice.integer(-reach, reach);
    const bits = BigInt(31 - shift);
    const exact = (BigInt(value) * BigInt(multiplier) + (1n << (bits - 1n))) >> bits;
    const actual = applyRescale(value, { multiplier, shift, roundsOnce: true });
    assert.is(BigInt(actual), exact, `${value} × ${multiplier}, shift ${shift}`);
  }
});

test.run();
