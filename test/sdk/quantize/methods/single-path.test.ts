// The numbers follow from the paper's equations, with one exponent bias for both directions.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Random } from '../../../../codegen/random.js';
import { unaryFunction } from '../../../../sdk/float/unary.js';
import {
  magnitudesOf,
  miniFloatOf,
  probesAround,
  slopesFrom,
  truncated,
  unitOf,
} from '../../../../sdk/quantize/methods/single-path/formats.js';
import { LearnedFormat } from '../../../../sdk/quantize/methods/single-path/learned-format.js';
import { TrainingState } from '../../../../sdk/quantize/training/state.js';
import { assertNear } from '../../../support/near.js';
import { gaussians } from '../networks.js';
import { through } from './parts.js';

const slopesAt = (x, triple) =>
  slopesFrom(probesAround(triple).map((it) => truncated(x, miniFloatOf(it))));

test("a format's magnitudes", () => {
  assert.equal(magnitudesOf(miniFloatOf([0, 0, -1])), [0.5]);
  assert.equal(magnitudesOf(miniFloatOf([0, 2, 0])), [1, 1.25, 1.5, 1.75]);
  assert.equal(
    magnitudesOf(miniFloatOf([2, 1, -1])),
    [0.125, 0.1875, 0.25, 0.375, 0.5, 0.75, 1, 1.5],
  );
  const peaks = [
    [2, 3, 0],
    [3, 3, 0],
  ].map((it) => miniFloatOf(it).largest / unitOf(miniFloatOf(it)));
  assert.equal(peaks, [120, 1920]);
});

test('values are truncated, not rounded', () => {
  assert.equal(
    [0.3, -0.7, 5, 0].map((x) => truncated(x, miniFloatOf([2, 1, -1]))),
    [0.25, -0.5, 1.5, 0.125],
  );
  assert.equal(
    [Math.PI, 0.7].map((x) => truncated(x, miniFloatOf([5, 10, 0]))),
    [3.140625, 0.69970703125],
  );
});

test('the estimates of the derivatives', () => {
  assert.equal(slopesFrom([5, 4, 2, 1].map((it) => it ** 4)), [108]);
  assertNear(
    [slopesAt(0.7, [3, 2, 0])[1], slopesAt(0.7, [3, 0, 0])[1], slopesAt(0.7, [0, 0, 0])[2]],
    [0.109375, -1 / 96, 0.6875],
  );
});

test('the staircase is what was trained, and the format gets its gradient through the logarithms', () => {
  for (const hasZero of [false, true]) {
    const values = gaussians(new Random(1), 300).map((it) => (hasZero ? Math.max(it, 0) : it));
    const state = new TrainingState();
    const format = new LearnedFormat(state, 'site', values, 300, hasZero);
    const { result } = through(format, values, new Float32Array(300));
    assertNear(
      result,
      values.map(unaryFunction({ kind: 'identity', staircase: format.staircase() })),
      0,
    );
    assertNear(through(format, [0.7], [1]).back, [1], 0);
    const [exponent, mantissa, scale] = slopesAt(0.7, format.triple);
    if (!hasZero) assertNear(state.parameters[0].gradient, [2 * exponent, 3 * mantissa, scale]);
  }
});

test.run();
