// The numbers follow from the paper's equations, and Lloyd and Max's optimal quantizers.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices, sum } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import {
  firstBasis,
  integerRow,
  normaliseGradient,
  refitBasis,
  roundToBasis,
} from '../../../../sdk/quantize/methods/wnq.js';
import { errorFunction } from '../../../../sdk/quantize/real-functions.js';
import { peakOf } from '../../../../sdk/quantize/weights/grids.js';
import { assertNear } from '../../../support/near.js';
import { gaussians, quantiles } from '../networks.js';

const ROW = Float32Array.of(2, -1, 0.5, -0.2, 0.1, 0.8);

function rounded(row, basis) {
  const into = new Float32Array(row.length);
  roundToBasis(row, basis, into);
  return into;
}

const errorOf = (row, basis) => sum(rounded(row, basis).map((it, index) => (it - row[index]) ** 2));

test('a basis of two, and its integers', () => {
  const basis = firstBasis(ROW, 2);
  assertNear(basis, [23 / 60, 1 / 4]);
  assertNear(refitBasis(ROW, basis), basis);
  const expected = [38, -38, 8, -8, 8, 38].map((it) => it / 30);
  assertNear(rounded(ROW, basis), expected);
  assertNear(errorOf(ROW, basis) / sum(ROW.map((it) => it * it)), 0.15376);
  const { codes, scale } = integerRow(ROW, basis);
  assertNear(
    Array.from(codes, (code) => code * scale),
    expected,
    0.006,
  );
  assert.ok(peakOf(codes) <= 127);
});

test("only the largest weight's gradient changes, whatever its sign", () => {
  for (const sign of [1, -1]) {
    const gradient = Float32Array.of(0.3, -0.1, 0.2, 0.4, -0.5, 0.6);
    normaliseGradient(
      ROW.map((it) => sign * it),
      gradient,
    );
    assertNear(gradient, [-0.275, -0.1, 0.2, 0.4, -0.5, 0.6]);
  }
});

test('on a Gaussian it reaches the optimal quantizers', () => {
  const row = Float32Array.from(quantiles((x) => (1 + errorFunction(x / Math.SQRT2)) / 2, 20000));
  for (const expected of [
    [0.798, 0.363],
    [0.981, 0.529, 0.117],
  ]) {
    const basis = indices(40).reduce(
      (it) => refitBasis(row, it),
      firstBasis(row, expected.length - 1),
    );
    assertNear(
      [...basis.map((it) => it * peakOf(row)), errorOf(row, basis) / row.length],
      expected,
      0.002,
    );
  }
});

test('a round of fitting never raises the error, and a row of zeros stays so', () => {
  for (const bits of [1, 2, 3, 4]) {
    const row = gaussians(new Random(bits), 27);
    const basis = firstBasis(row, bits);
    assert.ok(errorOf(row, refitBasis(row, basis)) <= errorOf(row, basis) + 1e-6);
  }
  const zeros = new Float32Array(4);
  assertNear(rounded(zeros, refitBasis(zeros, firstBasis(zeros, 2))), zeros, 0);
});

test.run();
