// The numbers are the paper's, or follow from its equations.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { applyRescale } from '../../../../codegen/ir/rescale.js';
import { indices, sum } from '../../../../codegen/numbers.js';
import { codeOf, realOf } from '../../../../sdk/quantize/formats.js';
import { eightBitFormat, FRACTION_RULES } from '../../../../sdk/quantize/methods/f8net/formats.js';
import { quantizeMultiplier } from '../../../../sdk/quantize/multiplier.js';
import { errorFunction } from '../../../../sdk/quantize/real-functions.js';
import { assertNear } from '../../../support/near.js';
import { quantiles } from '../networks.js';

const normal = quantiles((x) => (1 + errorFunction(x / Math.SQRT2)) / 2, 20000);

function errorInPercent(deviation, fraction, isSigned) {
  const format = eightBitFormat(fraction, isSigned);
  const values = normal.map((x) => deviation * (isSigned ? x : Math.max(x, 0)));
  const error = sum(values.map((x) => (realOf(codeOf(x, format), format) - x) ** 2));
  return 100 * Math.sqrt(error / sum(values.map((x) => x ** 2)));
}

test('the binary point follows the deviation', () => {
  const deviations = [0.1, 0.5, 1, 2, 5, 10, 40];
  assert.equal(
    deviations.map((it) => FRACTION_RULES.word(it, true)),
    [7, 6, 5, 4, 3, 2, 0],
  );
  assert.equal(
    deviations.map((it) => FRACTION_RULES.word(it, false)),
    [8, 7, 6, 5, 3, 2, 0],
  );
  assert.is(FRACTION_RULES.free(0.1, true), 8);
});

test('it picks the least error for a Gaussian', () => {
  assertNear(
    [4, 5, 6].map((it) => errorInPercent(1, it, true)),
    [1.8, 0.91, 10.98],
    0.01,
  );
  assertNear(
    [5, 6, 7].map((it) => errorInPercent(1, it, false)),
    [0.9, 0.46, 10.85],
    0.01,
  );
});

test('over all deviations it is never more than one place from the best', () => {
  for (const isSigned of [true, false]) {
    for (const deviation of indices(12).map((step) => 0.1 * 1.7 ** step)) {
      const errors = indices(isSigned ? 8 : 9).map((it) => errorInPercent(deviation, it, isSigned));
      assertNear(FRACTION_RULES.word(deviation, isSigned), errors.indexOf(Math.min(...errors)), 1);
    }
  }
});

test('a sum is rescaled by its shift alone', () => {
  const total = 512 + 100 * 200 - 50 * 17 + 25 * 96;
  assert.is(applyRescale(total, { ...quantizeMultiplier(2 ** (4 - 7 - 5)), roundsOnce: true }), 86);
});

test.run();
