// The numbers are the paper's, or follow from its equations.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import { exponentsFor, nearestPower, PowersOfTwo } from '../../../../sdk/quantize/methods/inq.js';
import { OPTIMIZERS } from '../../../../sdk/quantize/training/optimizers.js';
import { assertNear } from '../../../support/near.js';
import { gaussians } from '../networks.js';
import { layerOf } from './parts.js';

function levelsOf({ lowest, highest }) {
  const sizes = indices(highest - lowest + 1).map((step) => 2 ** (lowest + step));
  return [0, ...sizes, ...sizes.map((size) => -size)];
}

test('the levels follow the width and the largest weight', () => {
  assert.equal(exponentsFor(0.5, 3), { lowest: -2, highest: -1 });
  assert.equal(
    [2, 3, 4, 5].map((bits) => levelsOf(exponentsFor(1, bits)).length),
    [3, 5, 9, 17],
  );
  assert.equal(
    [0.74, 0.75, 1.49, 1.5].map((peak) => exponentsFor(peak, 5).highest),
    [-1, 0, 0, 1],
  );
});

test('rounding at each width', () => {
  const weights = [0.9, -0.74, 0.4, -0.3, 0.13, 0.06, -0.01, 0.003];
  const rounded = (bits) => weights.map((weight) => nearestPower(weight, exponentsFor(0.9, bits)));
  assertNear(rounded(5), [1, -0.5, 0.5, -0.25, 0.125, 0.0625, -0.0078125, 0], 0);
  assertNear(rounded(4), [1, -0.5, 0.5, -0.25, 0.125, 0, 0, 0], 0);
  assertNear(rounded(3), [1, -0.5, 0.5, -0.5, 0, 0, 0, 0], 0);
  assertNear(rounded(2), [1, -1, 0, 0, 0, 0, 0, 0], 0);
});

test('the closed form finds the nearest level', () => {
  for (const bits of [2, 3, 4, 5]) {
    const exponents = exponentsFor(1, bits);
    for (const weight of gaussians(new Random(bits), 500, 0.6)) {
      const [nearest] = levelsOf(exponents).sort(
        (a, b) => Math.abs(a - weight) - Math.abs(b - weight),
      );
      assertNear(nearestPower(weight, exponents), nearest, 0);
    }
  }
});

for (const [name, { create }] of Object.entries(OPTIMIZERS)) {
  test(`the largest weights freeze first, and ${name} leaves them exactly as they are`, () => {
    const first = gaussians(new Random(1), 40);
    const { state, weights, parts } = layerOf(first, 5);
    const quantizer = new PowersOfTwo(state, parts);
    const update = create(state, 0.1);
    weights.gradient.fill(1);
    update(weights, 1e-6, 1);
    quantizer.freeze(0.5);
    const sizes = (isFrozen) =>
      first.filter((_, index) => weights.frozen[index] === isFrozen).map(Math.abs);
    assert.ok(sizes(1).length === 20 && Math.min(...sizes(1)) > Math.max(...sizes(0)));
    const before = weights.values.slice();
    update(weights, 0.1, 2);
    assert.ok(
      before.every(
        (value, index) => (value === weights.values[index]) === (weights.frozen[index] === 1),
      ),
    );
    quantizer.freeze(1);
    const { bits, rows, scales } = quantizer.integers();
    assert.ok(
      bits === 4 && rows[0].every((code) => levelsOf({ lowest: 0, highest: 6 }).includes(code)),
    );
    assertNear(
      weights.values,
      Array.from(rows[0], (code) => code * scales[0]),
    );
  });
}

test.run();
