// The numbers follow from the paper's equations.
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { sum } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import { verify } from '../../../../sdk/index.js';
import {
  bestFactors,
  gaussians,
  productOf,
} from '../../../../sdk/quantize/methods/rilq/low-rank.js';
import { Adapter } from '../../../../sdk/quantize/methods/rilq/text-adapters.js';
import { TrainingState } from '../../../../sdk/quantize/training/state.js';
import { levelsOf } from '../../../../sdk/quantize/transformer/levels.js';
import { realWeights, roundTable } from '../../../../sdk/quantize/transformer/matrices.js';
import { openTools } from '../../../../sdk/workers/tools.js';
import { assertNear } from '../../../support/near.js';
import {
  errorBetween,
  errorOf,
  quantizeFamily,
  rejectionOf,
} from '../../../support/text-models.js';
import { dot } from '../../autograd/differences.js';

const { engine, tape } = await openTools({});
const random = new Random(7);
const plain = (bits, groupSize?) => ({ bits, groupSize, hasZeroPoints: true });
const less = (first, second) => first.map((value, at) => value - second[at]);

test('plain rounding, of a row and of Gaussian groups', () => {
  const row = roundTable(Float32Array.of(-0.9, -0.2, 0.1, 0.6, 1.2), 5, plain(2));
  assertNear(realWeights(row), [-0.7, 0, 0, 0.7, 1.4]);
  const weights = gaussians(256 * 256, 1, random);
  const rounded = [4, 3, 2].map((bits) => realWeights(roundTable(weights, 256, plain(bits, 64))));
  assertNear(
    rounded.map((it) => errorBetween(it, weights)),
    [0.091, 0.195, 0.456],
    0.005,
  );
  const missed = less(weights, rounded[2]);
  const mended = productOf(engine, bestFactors(engine, missed, [256, 256], 16, random), 16);
  assertNear(dot(mended, mended) / dot(missed, missed), 0.21, 0.01);
});

test('the best factors leave the squares of the other singular values', () => {
  const matrix = gaussians(20 * 30, 1, random);
  const { diagonal } = new SingularValueDecomposition(Matrix.from1DArray(20, 30, [...matrix]), {
    autoTranspose: true,
  });
  const left = less(matrix, productOf(engine, bestFactors(engine, matrix, [20, 30], 3, random), 3));
  assertNear(dot(left, left), sum(diagonal.slice(3).map((it) => it * it)), 0.01);
});

function adapterOn(isMerged) {
  const rounded = roundTable(gaussians(6 * 72, 1, random), 72, plain(2, 32));
  const site = { step: { name: 'm', width: 6 }, state: new TrainingState(), gain: 1 };
  const adapter = new Adapter(
    engine,
    { ...site, levels: levelsOf(rounded) },
    { rank: 2, isMerged, seed: 0 },
  );
  return { adapter, rounded, valuesOf: () => adapter.weights({ tape, mode: 'judge' }).values };
}

test('an adapter starts as nothing, and has the gradients of its results', () => {
  for (const isMerged of [false, true]) {
    const { adapter, rounded, valuesOf } = adapterOn(isMerged);
    assertNear(valuesOf(), realWeights(rounded));
    adapter.up.values.set(gaussians(12, 1, random));
    const seed = gaussians(6 * 72, 1, random);
    tape.reset();
    tape.backward([[adapter.weights({ tape, mode: 'learn' }), seed]]);
    for (const { values, gradient } of [adapter.up, adapter.down]) {
      const slopes = values.slice().map((value, at) => {
        const before = dot(valuesOf(), seed);
        values[at] = value + 1;
        const after = dot(valuesOf(), seed);
        values[at] = value;
        return after - before;
      });
      assertNear(gradient, slopes, 1e-3);
    }
  }
});

test('a merged adapter is what its offsets hold, to within their rounding', () => {
  const { adapter, rounded, valuesOf } = adapterOn(true);
  adapter.up.values.set(gaussians(12, 1, random));
  const merged = adapter.finish();
  assertNear(realWeights(merged), valuesOf(), 0.02);
  assert.equal(merged.matrix.codes, rounded.matrix.codes);
});

const RILQ = { method: 'rilq', steps: 40, batchSize: 16 };
const UNTRAINED = { ...RILQ, trainedStart: false, compensation: false };
const narrowMatrices = ({ graph }) =>
  graph.nodes.flatMap(({ matrix }) => (matrix?.bits === 2 ? [matrix] : []));

test('each scope wins back error, and training leaves the codes as they were', async () => {
  const start = await quantizeFamily('llama', { ...UNTRAINED, learningRate: 0 });
  const before = await errorOf(start);
  const cases = [
    { ...UNTRAINED, labelShare: 0 },
    { ...UNTRAINED, labelShare: 0, mergeAdapters: false },
    { ...RILQ, scope: 'block', mergeAdapters: false, compensation: false },
    { ...RILQ, scope: 'matrix', mergeAdapters: false, compensation: false },
    { method: 'rilq', scope: 'weights' },
  ];
  for (const options of cases) {
    const result = await quantizeFamily('llama', options);
    const after = await errorOf(result);
    assert.ok(after < 0.97 * before, `${JSON.stringify(options)} goes from ${before} to ${after}`);
    if (options.scope === 'weights') continue;
    const [own, first] = [result, start].map(({ model }) => narrowMatrices(model));
    assert.equal(
      own.map(({ codes }) => codes),
      first.map(({ codes }) => codes),
    );
  }
});

test('the frozen weights are by default those of a short run of MREM', async () => {
  const own = await quantizeFamily('llama', { ...RILQ, labelShare: 0 });
  const base = await quantizeFamily('llama', { ...RILQ, method: 'mrem', weightBits: 2, steps: 20 });
  const codesOf = ({ model }) => narrowMatrices(model).map(({ codes }) => codes);
  assert.equal(codesOf(own), codesOf(base));
  assert.ok((await errorOf(own)) < (await errorOf(base)));
});

test('side branches are exact in C, also beside the scores', async () => {
  const options = { ...RILQ, steps: 5, mergeAdapters: false, rank: 3, wideEnds: false };
  const { model } = await quantizeFamily('distilbert', options);
  assert.ok(model.graph.nodes.some(({ output }) => output.name === 'classifier.adapted'));
  assert.ok((await verify(model, { samples: 4 })).passed);
});

test('what cannot be done is refused', async () => {
  const cases = [
    [{ scope: 'weights', mergeAdapters: true }, 'cannot be merged'],
    [{ scope: 'block', labelShare: 1 }, '--label-share has no effect'],
    [{ epochs: 2 }, 'both say how long'],
    [{ epochs: 0, steps: undefined }, 'needs an epoch'],
  ];
  for (const [options, cause] of cases)
    assert.match(
      (await rejectionOf(quantizeFamily('llama', { ...RILQ, ...options }))).message,
      cause,
    );
});

test.run();
