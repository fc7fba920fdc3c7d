import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../../codegen/numbers.js';
import { Random } from '../../../codegen/random.js';
import { isFloatFilter, rowsOf, UNBOUNDED } from '../../../sdk/float/graph.js';
import { findChannelLinks } from '../../../sdk/quantize/channel-links.js';
import { equalizeActivations, equalizeWeights } from '../../../sdk/quantize/equalize.js';
import { formatSpanning } from '../../../sdk/quantize/formats.js';
import { findGroups } from '../../../sdk/quantize/groups.js';
import { latticeStep } from '../../../sdk/quantize/lattice.js';
import { METHODS } from '../../../sdk/quantize/methods/index.js';
import { leastErrorRange, percentileRange } from '../../../sdk/quantize/observe/histograms.js';
import { observe } from '../../../sdk/quantize/observe/statistics.js';
import { relativeError, simulate, simulationOf } from '../../../sdk/quantize/simulate.js';
import { roundInTurn } from '../../../sdk/quantize/weights/compensate.js';
import { peakOf } from '../../../sdk/quantize/weights/grids.js';
import { Widths } from '../../../sdk/quantize/widths.js';
import { assertNear } from '../../support/near.js';
import { engine, gaussians, jobFor, modelFrom, samplesFor, smallResNet } from './networks.js';

const model = smallResNet();
const graph = model.floatGraph;
const unseen = samplesFor(model, 100, 2).inputs;
const expected = engine.run(graph, unseen);

async function planOf(name, settings, of = model, rest = {}) {
  const job = await jobFor(of, settings, rest);
  return (await METHODS.find((method) => method.name === name).run(job)).plan;
}

async function errorOf(name, settings) {
  const actual = simulate(engine, simulationOf(await planOf(name, settings)), unseen);
  return relativeError(engine, expected, actual);
}

test('a format spans its range and holds zero', () => {
  const range = { lowest: -1, highest: 2 };
  assert.equal(formatSpanning(range, 2), {
    type: 'int8',
    scale: 1,
    zeroPoint: -1,
    lowest: -2,
    highest: 1,
  });
  assert.is(formatSpanning({ lowest: 3, highest: 255 }, 8).zeroPoint, -128);
  assert.is(formatSpanning(range, 8, 3).scale, 3 / 128);
  assert.equal(formatSpanning(range, 12, 1), {
    type: 'int16',
    scale: 2 ** -9,
    zeroPoint: 0,
    lowest: -2048,
    highest: 2047,
  });
});

test('a percentile cuts equal tails', () => {
  const histogram = { range: { lowest: -50, highest: 50 }, bins: new Float64Array(100).fill(1) };
  assert.equal(percentileRange(histogram, 95), { lowest: -45, highest: 45 });
  assert.equal(percentileRange(histogram, 100), histogram.range);
});

test("the least error clips a Gaussian near Max's optimum for 16 even levels, 2.51", () => {
  const bins = Float64Array.from(indices(4096), (bin) =>
    Math.exp(-(((bin - 2047.5) / 256) ** 2) / 2),
  );
  const { lowest, highest } = leastErrorRange({ range: { lowest: -8, highest: 8 }, bins }, 4);
  assertNear((highest - lowest) / 2, 2.51, 0.15);
});

test('values that were once integers give their step back', () => {
  assertNear(
    latticeStep(
      Float32Array.from([-7, 3, 5, 120], (code) => code / 255),
      255,
    ),
    1 / 255,
  );
  assert.is(latticeStep([0.1, Math.PI, Math.E], 255), undefined);
  assert.is(latticeStep([1, 300], 255), undefined);
});

test('pixels keep their own step as the input scale', async () => {
  const pixels = samplesFor(model).inputs[0].map(
    (value) => Math.round(Math.min(Math.abs(value) * 50, 200)) / 255,
  );
  const plan = await planOf('mse', {}, model, { samples: { inputs: [pixels] } });
  const { scale, zeroPoint } = plan.activations.get(graph.inputs[0].tensor.id);
  assertNear([scale, zeroPoint], [1 / 255, -128], 1e-9);
});

test('equalising changes the weights, and not the outputs', async () => {
  const statistics = await observe(await jobFor(model), graph);
  assert.is(findChannelLinks(graph).length, 3);
  for (const changed of [equalizeWeights(graph), equalizeActivations(graph, statistics)]) {
    assert.not.equal(changed.nodes[1].weights, graph.nodes[1].weights);
    assert.ok(relativeError(engine, expected, engine.run(changed, unseen)) < 1e-10);
  }
});

test("equalising gives a channel's rows and columns one peak, and leaves a ReLU6 alone", () => {
  const pair = (range) =>
    modelFrom([1, 4], (network, x) => network.dense(network.dense(x, 3, range), 1));
  const [first, second] = equalizeWeights(pair(UNBOUNDED).floatGraph).nodes;
  assertNear(rowsOf(first).map(peakOf), second.weights.map(Math.abs));
  assert.equal(findChannelLinks(pair({ lowest: 0, highest: 6 }).floatGraph), []);
});

test('bias correction and compensation each lower the error on unseen samples', async () => {
  const base = { weightBits: 3, equalize: false };
  const plain = await errorOf('mse', { ...base, compensation: false, biasCorrection: false });
  const corrected = await errorOf('mse', { ...base, compensation: false });
  const compensated = await errorOf('mse', base);
  assert.ok(
    corrected < plain / 2 && compensated < corrected * 0.8,
    `${[plain, corrected, compensated]}`,
  );
});

test('clipping beats min/max at 3-bit activations', async () => {
  const settings = { activationBits: 3, equalize: false };
  assert.ok((await errorOf('mse', settings)) < 0.8 * (await errorOf('minmax', settings)));
});

test('the ends stay wide, sums are not narrowed, and a named layer outranks both', () => {
  const bitsOf = (settings) => {
    const widths = new Widths(graph, { weightBits: 4, activationBits: 4, ...settings });
    return [
      graph.nodes.filter(isFloatFilter).map((node) => widths.weightBits(node)),
      findGroups(graph).map((group) => widths.activationBits(group)),
    ];
  };
  assert.equal(bitsOf({}), [
    [8, 4, 4, 4, 4, 8],
    [8, 8, 4, 8, 4, 4, 8, 8, 8],
  ]);
  assert.equal(bitsOf({ wideEnds: false }), [
    [4, 4, 4, 4, 4, 4],
    [8, 4, 4, 8, 4, 4, 8, 4, 8],
  ]);
  const layers = { conv2: { weightBits: 12, activationBits: 16 }, 1: { weightBits: 2 } };
  assert.equal(bitsOf({ layers }), [
    [2, 12, 4, 4, 4, 8],
    [8, 16, 16, 8, 4, 4, 8, 8, 8],
  ]);
});

test('long rows, which go a stride at a time, make up for errors as the plain recurrence does', () => {
  const [depth, random] = [700, new Random(2)];
  const factor = Float64Array.from(gaussians(random, depth * depth), (value, at) =>
    at % (depth + 1) === 0 ? 1 : value / 50,
  );
  const [rows, order] = [
    [0, 1].map(() => gaussians(random, depth)),
    random.shuffled(indices(depth)),
  ];
  const wanted = rows.map(() => []);
  roundInTurn(engine, rows, { order, factor }, (row, _, value) => {
    wanted[row].push(value);
    return value / 2;
  });
  rows.forEach((row, index) => {
    const expected = order.map((at) => row[at]);
    for (const place of indices(depth)) {
      for (let later = place + 1; later < depth; later++)
        expected[later] -= (expected[place] / 2) * factor[place * depth + later];
    }
    assertNear(wanted[index], expected, 1e-5);
  });
});

test.run();
