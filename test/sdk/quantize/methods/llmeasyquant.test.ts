// The numbers follow from the paper's equations.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { matrixBytes, weightsOfRow } from '../../../../codegen/ir/code-matrix.js';
import { indices, sum } from '../../../../codegen/numbers.js';
import { openFloatEngine } from '../../../../sdk/native/float-engine.js';
import { descend } from '../../../../sdk/quantize/methods/llmeasyquant/bit-search.js';
import {
  recentredGrid,
  smoothedGrid,
  smoothingFactors,
  snapToGrid,
  spanningGrid,
  symmetricGrid,
  zeroPointGrid,
} from '../../../../sdk/quantize/transformer/grids.js';
import {
  realProjection,
  realWeights,
  roundProjection,
  roundTable,
} from '../../../../sdk/quantize/transformer/matrices.js';
import { merge, spreadOf } from '../../../../sdk/quantize/transformer/observe.js';
import { Dice } from '../../../support/dice.js';
import { assertNear } from '../../../support/near.js';
import { errorBetween } from '../../../support/text-models.js';
import { tape } from '../../autograd/tapes.js';

const engine = await openFloatEngine();
const X = Float32Array.of(-1, 0.2, 0.6, 3);
const snapped = (values, grid) => snapToGrid(tape, { values }, grid).values;
const codesOn = (values, grid) =>
  [...snapped(values, grid)].map((it) => Math.round((it - grid.centres[0]) / grid.steps[0]));

test('symmetric and zero-point codes, of activations and of weights', () => {
  const spread = spreadOf(engine, X, 1);
  assert.equal(codesOn(X, symmetricGrid(spread, 8)), [-42, 8, 25, 127]);
  const grid = zeroPointGrid(spread, 8);
  assert.equal(codesOn(X, grid), [-128, -51, -26, 127]);
  assertNear(-grid.centres[0] / grid.steps[0], -64, 1e-4);
  assert.equal([...roundTable(X, 4, { bits: 8 }).matrix.codes[0]], [-42, 8, 25, 127]);
  const { matrix } = roundTable(X, 4, { bits: 8, hasZeroPoints: true });
  assert.equal(
    [[...matrix.codes[0]], [...weightsOfRow(matrix, 0)]],
    [
      [-128, -51, -26, 127],
      [-64, 13, 38, 191],
    ],
  );
});

test('a tracked grid has the step of its peak, around its mean', () => {
  const { steps, centres } = recentredGrid(spreadOf(engine, X, 1), 8);
  assertNear([steps[0], centres[0]], [3 / 127, (30 * 3) / 127]);
});

function productOn(x, weights, grid) {
  const real = realProjection(
    roundProjection(
      { weights, bias: new Float32Array(1) },
      { grid, mean: grid.centres },
      { bits: 8 },
    ),
  );
  return sum(snapped(x, grid).map((value, at) => value * real.weights[at])) + real.bias[0];
}

test('smoothing rescues a product with an outlier', () => {
  const [x, weights] = [Float32Array.of(100, 0.3), Float32Array.of(0.01, 1)];
  const spread = spreadOf(engine, x, 2);
  const factors = smoothingFactors(x, weights, 0.5);
  assertNear(factors, [100, 0.5477], 1e-4);
  assertNear(
    x.map((it, at) => it / factors[at]),
    weights.map((it, at) => it * factors[at]),
  );
  assertNear(productOn(x, weights, symmetricGrid(spread, 8)), 0.7874, 1e-4);
  const smoothed = smoothedGrid(spread, 8, { weightPeaks: weights, alpha: 0.5, isCentred: false });
  assertNear(productOn(x, weights, smoothed), 1.3038, 1e-4);
});

const draw = (count, seed) => {
  const dice = new Dice(seed);
  return Float32Array.from(indices(count), () => dice.real(-1, 1));
};

test("SimQuant is within half of each channel's step, and a token's own scale within half of its", () => {
  const values = draw(400, 1).map((it, at) => it * (1 + (at % 4)) ** 2 + (at % 4));
  const spread = spreadOf(engine, values, 4);
  const grid = spanningGrid(spread, 4, true);
  assert.ok(
    snapped(values, grid).every(
      (it, at) => Math.abs(it - values[at]) <= grid.steps[at % 4] * 0.5001,
    ),
  );
  const quiet = Float32Array.of(0.01, -0.002, 0.004, 0);
  assertNear(snapped(quiet, { ...symmetricGrid(spread, 8), perToken: true }), quiet, 0.01 / 254);
});

test('shards merge to the ranges of the whole', () => {
  const values = draw(90, 2);
  const [merged, rest] = [values.slice(0, 30), values.slice(30)].map((it) =>
    spreadOf(engine, it, 3),
  );
  merge(merged, rest, 2 / 3);
  const whole = spreadOf(engine, values, 3);
  assert.equal([merged.lowest, merged.highest], [whole.lowest, whole.highest]);
  assertNear(merged.mean, whole.mean);
});

test('groups follow weights whose size changes along a row, at every width', () => {
  const weights = draw(8 * 100, 3).map((it, at) => (at % 100 < 32 ? it : it / 8));
  for (const bits of [2, 3, 4, 8]) {
    const [rows, groups] = [undefined, 32].map((groupSize) =>
      roundTable(weights, 100, { bits, groupSize }),
    );
    const errors = [rows, groups].map((it) => errorBetween(realWeights(it), weights));
    assert.ok(errors[1] < errors[0] * 0.97, `${bits} bits: ${errors}`);
    assert.is(matrixBytes(groups.matrix), 100 * bits + 8 * 4 * 3);
  }
});

test('the search ends where no single change helps, which can take several sweeps', async () => {
  const objective = ([first, second]) => (first - second) ** 2 + 3 * (second - 3) ** 2;
  assert.equal(await descend(2, 4, async (all) => all.map(objective)), {
    chosen: [3, 3],
    sweeps: 4,
  });
  assert.equal(await descend(2, 4, async (all) => all.map(() => 1)), { chosen: [0, 0], sweeps: 1 });
});

test.run();
