// The numbers follow from the paper's equations.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices, sum } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import { compile, evaluate, loadTransformer, quantize } from '../../../../sdk/index.js';
import { claimsOf, mostThatFit, ranked } from '../../../../sdk/quantize/methods/taq/allocate.js';
import {
  addNoise,
  informationOf,
  noiseWidth,
  sampleRows,
  scoresOfSignals,
  signalOf,
} from '../../../../sdk/quantize/methods/taq/signals.js';
import { realWeights, roundTable } from '../../../../sdk/quantize/transformer/matrices.js';
import { rowDivergence } from '../../../../sdk/transformer/scores.js';
import { assertNear } from '../../../support/near.js';
import { folderOf, quantizeFamily, rejectionOf } from '../../../support/text-models.js';
import { drawTensors, writeData } from '../../../support/transformers.js';
import { dot } from '../../autograd/differences.js';
import { newFolder } from '../../fixtures.js';
import { engine } from '../networks.js';

const information = (rows) =>
  informationOf(
    engine,
    rows.map((row) => Float32Array.from(row)),
  );
const CROSS = [
  [2, 0],
  [-2, 0],
  [0, 1],
  [0, -1],
];

test('information is the entropy of the spectrum, whatever its shift, turn, size or padding', () => {
  const forms = [
    ([x, y]) => [x, y],
    ([x, y]) => [3 * (x + y) + 5, 3 * (x - y)],
    ([x, y]) => [x, 0, 0, y, 0, 0],
    ([x, y]) => [x + y, 2 * (x + y)],
    ([x, y]) => [x, 2 * y],
  ];
  assertNear(
    forms.map((form) => information(CROSS.map(form))),
    [0.500402, 0.500402, 0.500402, 0, Math.LN2],
    1e-5,
  );
});

test('shards join into one signal', () => {
  const random = new Random(1);
  const shards = [CROSS.slice(0, 1), CROSS.slice(1)].map((rows) =>
    sampleRows(Float32Array.from(rows.flat()), 2, random),
  );
  const signal = signalOf(engine, shards);
  assertNear([signal.information, signal.variance], [0.500402 / Math.LN2, 1.25], 1e-5);
  assert.is(sampleRows(new Float32Array(2000), 2, random).rows.length, 256);
});

test('a score is half information and half stability', () => {
  const variances = [1, 4, 2, 9];
  const signals = [1, 3, 2.5, 1.5].map((it, at) => ({ information: it, variance: variances[at] }));
  const scores = scoresOfSignals(signals);
  assertNear(scores, [-0.1458, 0.6325, 0.6407, -1.1273], 1e-4);
  assert.equal(claimsOf('taq', ranked(scores), {}), { claims: [2, 1, 0, 3], count: 1 });
  assert.equal(scoresOfSignals([signals[0], signals[0]]), [0, 0]);
  assert.equal(ranked([0, 1, 0, 0], [5, 0, 7, 5]), [1, 2, 0, 3]);
});

test("TAQ-KL's divergence and noise", () => {
  const [clean, noisy] = [Float32Array.of(2, 1, 0), Float32Array.of(1.5, 1.5, 0)];
  assertNear(
    [noisy, clean].map((it) => rowDivergence(it, clean, 3).value),
    [0.101566, 0],
  );
  const values = new Float32Array(200_000);
  addNoise(values, noiseWidth(30, 4), new Random(2));
  assertNear([sum(values) / values.length, dot(values, values) / values.length], [0, 4 / 12], 0.01);
});

test("the mean widths are the paper's", () => {
  const meanBits = (name, wide, settings) => (blocks) =>
    4 + ((wide - 4) * claimsOf(name, indices(blocks), settings).count) / blocks;
  assertNear([36, 28, 42, 32].map(meanBits('taq', 8, {})), [5, 5, 5.05, 5], 0.005);
  assertNear([36, 42, 32].map(meanBits('taqo', 16, {})), [8, 7.43, 8.5], 0.005);
  assertNear(meanBits('taqo', 16, { wideShare: 8 / 28 })(28), 9.14, 0.005);
  assert.equal(claimsOf('taqo', [2, 4, 0, 1, 3], {}), { claims: [2, 4, 0, 1, 3], count: 2 });
  assert.equal(claimsOf('taqo', [2, 4, 0, 1, 3], { edgeBlocks: 1 }).claims, [0, 4, 2, 1, 3]);
});

test('a budget widens as many blocks as fit', async () => {
  const within = (budget) => mostThatFit(5, budget, async (count) => 100 + 10 * count);
  assert.equal(await Promise.all([100, 129, 130, 999].map(within)), [0, 2, 3, 5]);
  assert.is(await mostThatFit(2, 95, async (count) => [100, 110, 90][count]), 2);
  assert.is((await rejectionOf(within(99))).kind, 'check');
});

const bitsByBlock = ({ graph }) =>
  graph.nodes
    .filter(({ output }) => /\.(down_proj|wo|lin2)$/.test(output.name))
    .map((it) => it.matrix.bits);

test('TAQO keeps the block whose rounding gives the higher perplexity', async () => {
  const [data, kept] = [writeData(newFolder(), 'generation'), new Set()];
  const changing = (tensors, block, change) =>
    tensors.map((it) =>
      it.name.includes(`layers.${block}.`) && it.shape.length === 2
        ? { ...it, values: change(it) }
        : it,
    );
  const format = { bits: 2, groupSize: 32, hasZeroPoints: true };
  const rounded = ({ values, shape }) => realWeights(roundTable(values, shape[1], format));
  const load = (tensors) => loadTransformer(folderOf('llama', { tensors }));
  // An empty block changes nothing, so these are one model with its real block in either place.
  const first = changing(drawTensors('llama'), 1, ({ values }) => values.map(() => 0));
  const swap = (name) => name.replace(/layers\.(\d)/, (_, block) => `layers.${1 - block}`);
  for (const tensors of [first, first.map((it) => ({ ...it, name: swap(it.name) }))]) {
    const perplexities = [];
    for (const block of [0, 1]) {
      const harmed = await load(changing(tensors, block, rounded));
      perplexities.push((await evaluate(harmed, { data })).perplexity);
    }
    const options = { data, method: 'taqo', weightBits: 2, calibrationSamples: 60 };
    const { model } = await quantize(await load(tensors), options);
    const worst = perplexities.indexOf(Math.max(...perplexities));
    assert.equal(bitsByBlock(model), [2, 2].with(worst, 8));
    kept.add(worst);
  }
  assert.is(kept.size, 2);
});

test('a flash budget gives a model that compiles within it', async () => {
  const target = 'cortex-m4';
  const options = { method: 'taq', weightBits: 2, target };
  const { model: half } = await quantizeFamily('llama', { ...options, wideShare: 0.5 });
  const { flashBytes } = await compile(half, { target, flash: 2 ** 20 });
  const { model } = await quantizeFamily('llama', { ...options, flash: flashBytes });
  assert.equal(bitsByBlock(model), bitsByBlock(half));
  const error = await rejectionOf(quantizeFamily('llama', { ...options, flash: 1, wideShare: 0 }));
  assert.match(error.message, 'both choose the widths');
});

test('each scorer widens the blocks that it names, in every kind of model', async () => {
  for (const [family, method] of [
    ['t5', 'taq'],
    ['distilbert', 'taqo'],
    ['t5', 'taq-kl'],
    ['distilbert', 'taq-kl'],
  ]) {
    const { model } = await quantizeFamily(family, { method, wideShare: 0.5 });
    const { ranking, wideBlocks, meanBits } = model.quantization.settings;
    const order = ranking.split(' ').map(Number);
    const wide = order.slice(0, order.length / 2).sort();
    assert.equal(
      bitsByBlock(model),
      indices(order.length).map((block) => (wide.includes(block) ? 8 : 4)),
    );
    assert.is(wideBlocks, wide.join(' '));
    assertNear(meanBits, 6, 0.5);
  }
});

test.run();
