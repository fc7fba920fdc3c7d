// MREM, RILQ, TAQ, AWQ and QuantLRM on float graphs.
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import { isFloatFilter, UNBOUNDED } from '../../../../sdk/float/graph.js';
import { withoutSoftmax } from '../../../../sdk/float/scores.js';
import { validateFloatGraph } from '../../../../sdk/float/validate.js';
import { writeEq } from '../../../../sdk/formats/eq/file.js';
import { compile, quantize, verify } from '../../../../sdk/index.js';
import { modelOf } from '../../../../sdk/model.js';
import { answersOf } from '../../../../sdk/quantize/answers.js';
import { lower } from '../../../../sdk/quantize/lower/index.js';
import { METHODS } from '../../../../sdk/quantize/methods/for-graphs.js';
import { modulesOf, trainedPlan } from '../../../../sdk/quantize/methods/mrem/graph-chain.js';
import { GRAPH_ROUND } from '../../../../sdk/quantize/methods/mrem/graph-module.js';
import { relativeError, simulate, simulationOf } from '../../../../sdk/quantize/simulate.js';
import { blocksOf, layerSpansOf } from '../../../../sdk/quantize/spans.js';
import { openWorkers } from '../../../../sdk/workers/open.js';
import { openTools } from '../../../../sdk/workers/tools.js';
import { newFolder, refusal } from '../../fixtures.js';
import {
  engine,
  gaussians,
  jobFor,
  modelFrom,
  RELU,
  samplesFor,
  smallLoop,
  smallResNet,
} from '../networks.js';

const PLAIN = { compensation: false, biasCorrection: false, equalize: false };
const SHORT = { steps: 10 };
const QUICKEST = {
  ...{ mrem: SHORT, rilq: SHORT, quantlrm: SHORT },
  ...{ taq: {}, taqo: {}, 'taq-kl': {}, awq: {} },
};

const resNet = smallResNet();
const isLoud = (channel) => channel % 16 === 0;
/** Two of its hidden channels dwarf the rest, which is what scaling them is for. */
const lopsided = modelFrom([1, 24], (network, x) => {
  const sizes = gaussians(network.random, 32).map((_, channel) => (isLoud(channel) ? 12 : 1));
  network.layer++;
  const hidden = network.binary('multiply', network.dense(x, 32), network.constant(sizes), RELU);
  return network.dense(network.dense(hidden, 32, RELU), 6);
});

function labelledSamples(model, count = 200) {
  const { inputs } = samplesFor(model, count);
  const [scores] = engine.run(withoutSoftmax(model.floatGraph), inputs);
  return { inputs, labels: answersOf(scores, count) };
}

async function run(name, settings = {}, model = resNet, rest = {}) {
  const job = await jobFor(model, settings, rest);
  return METHODS.find((method) => method.name === name).run(job);
}

function errorOf({ plan }, model = resNet) {
  const { inputs } = samplesFor(model, 100, 2);
  const actual = simulate(engine, simulationOf(plan), inputs);
  return relativeError(engine, engine.run(model.floatGraph, inputs), actual);
}

function assertBelow(actual, bound, what) {
  assert.ok(actual < bound, `${what}: ${actual} is not below ${bound}`);
}

const filtersOf = ({ plan }) => [...plan.filters.values()];
const widthsOf = (outcome) => filtersOf(outcome).map(({ bits }) => bits);
const numbersOf = ({ plan }) => JSON.stringify([[...plan.filters], [...plan.activations]]);
const namesOf = ({ graph }) => graph.nodes.filter(isFloatFilter).map(({ output }) => output.name);

/** Each of the variants must give another result than all the others. */
async function assertAllDiffer(name, common, variants, model, rest) {
  const results = [];
  for (const variant of [{}, ...variants]) {
    const numbers = numbersOf(await run(name, { ...common, ...variant }, model, rest));
    assert.not(results.includes(numbers), `${name} ignores ${JSON.stringify(variant)}`);
    results.push(numbers);
  }
}

test('blocks end where one tensor crosses, and part neither a residual sum nor a loop', () => {
  assert.equal(blocksOf(resNet.floatGraph).map(namesOf), [
    ['conv1'],
    ['conv2', 'conv3'],
    ['depthwise5'],
    ['conv6'],
    ['dense8'],
  ]);
  const layers = layerSpansOf(resNet.floatGraph);
  assert.equal(
    layers.map(({ graph }) => graph.inputs.length),
    [1, 1, 2, 1, 1, 1],
  );
  for (const cut of [blocksOf, layerSpansOf]) {
    const counts = cut(smallLoop().floatGraph).map((span) => namesOf(span).length);
    assert.equal(counts, [3, 1, 1]);
  }
});

test('mrem beats plain rounding in every order, and with the fitted steps of the paper', async () => {
  const plain = errorOf(await run('mse', { weightBits: 2, ...PLAIN }));
  const variants = [
    ...['parallel', 'sequential', 'matrix'].map((reconstruction) => ({ reconstruction, ...PLAIN })),
    { learnSteps: false },
  ];
  for (const variant of variants) {
    const outcome = await run('mrem', { weightBits: 2, steps: 80, ...variant });
    assertBelow(errorOf(outcome), plain / 2, JSON.stringify(variant));
    const codes = filtersOf(outcome)[1].rows.flatMap((row) => [...row]);
    assert.is(Math.min(...codes), variant.learnSteps === false ? -1 : -2);
  }
});

test('mrem keeps its start where training does harm, and says so', async () => {
  const warnings = [];
  const rest = { onWarning: (it) => warnings.push(it) };
  const outcome = await run('mrem', { ...SHORT, learningRate: 0.3 }, resNet, rest);
  assert.is(outcome.findings.keptStart, true);
  assert.match(warnings.join(), 'its start is kept');
  assert.is(
    numbersOf(outcome),
    numbersOf(await run('auto', { weightBits: 4, calibrationSamples: 180 })),
  );
});

test('a step on one module leaves the others alone', async () => {
  const job = await jobFor(resNet, { weightBits: 2, modules: 2 });
  const { plan: start } = await METHODS[0].run(job);
  const tools = await openTools({});
  const modules = modulesOf(job, start, { steps: 100, rate: 0.01 });
  const { inputs } = job.data.read(indices(8));
  async function filtersAfter(rates) {
    let pairs = [{ sample: null, exact: inputs, rounded: inputs }];
    const arrays = [];
    for (const [index, module] of modules.entries()) {
      const lesson = { steps: 1, rate: rates[index], weanedAt: 0, first: 0 };
      const result = await GRAPH_ROUND.run({ module, pairs, lesson, handsOn: true }, tools);
      arrays.push(result.arrays);
      pairs = result.handed;
    }
    return trainedPlan(job, start, modules, arrays).filters;
  }
  const [before, after] = [await filtersAfter([0, 0]), await filtersAfter([0.01, 0])];
  const textOf = (filters, id) => JSON.stringify(filters.get(id));
  const changed = [...before.keys()].filter((id) => textOf(before, id) !== textOf(after, id));
  assert.equal(changed, [...modules[0].biases.keys()]);
  for (const [id, { rows }] of start.filters) assert.equal(before.get(id).rows, rows);
});

test("each of mrem's settings has an effect", async () => {
  const variants = [
    { modules: 2 },
    { teacherForcing: 0 },
    { batchSize: 4 },
    { learningRate: 2e-3 },
  ];
  await assertAllDiffer('mrem', { weightBits: 2, steps: 24, ...PLAIN }, variants);
});

test('rilq lowers the error and leaves the codes as they were', async () => {
  const settings = { weightBits: 2, calibrationSamples: 180, ...PLAIN };
  const base = await run('auto', settings);
  for (const scope of ['model', 'block', 'matrix']) {
    const mended = await run('rilq', { ...settings, scope, steps: 60, rank: 3 });
    validateFloatGraph(mended.plan.graph);
    assertBelow(errorOf(mended), errorOf(base) / 2, scope);
    const narrowRows = (it) => filtersOf(it).flatMap(({ bits, rows }) => (bits < 8 ? [rows] : []));
    assert.equal(narrowRows(mended), narrowRows(base));
    // The ends are wide, and the depthwise layer gets no adapter.
    assert.equal(widthsOf(mended), [8, 2, 8, 8, 2, 8, 8, 2, 2, 8, 8, 8]);
    assert.is(filtersOf(mended)[2].rows.length, 3);
  }
});

test("LoftQ's adapters mend more as their rank grows, and nearly all at full rank", async () => {
  const errors = [errorOf(await run('mse', { weightBits: 2, ...PLAIN }, lopsided), lopsided)];
  for (const rank of [8, 200]) {
    const settings = { scope: 'weights', rank, equalize: false };
    errors.push(errorOf(await run('rilq', settings, lopsided), lopsided));
  }
  assertBelow(errors[1], errors[0], 'rank 8');
  assertBelow(errors[2], errors[1] / 5, 'full rank');
});

test("each of rilq's losses has an effect, and a finished checkpoint gives the same result", async () => {
  const rest = { samples: labelledSamples(lopsided) };
  const variants = [{ labelShare: 0 }, { labelShare: 1 }, { scope: 'block' }, { rank: 2 }];
  await assertAllDiffer('rilq', SHORT, variants, lopsided, rest);
  const settings = { ...SHORT, checkpoint: join(newFolder(), 'run.checkpoint') };
  const first = await run('rilq', settings, lopsided, rest);
  const messages = [];
  const onProgress = (it) => messages.push(it);
  const again = await run('rilq', settings, lopsided, { ...rest, onProgress });
  assert.match(messages.join(), 'Resuming from step 10 of 10');
  assert.is(numbersOf(again), numbersOf(first));
});

test('taqo and taq-kl widen the block that rounding hurts most', async () => {
  // The second block has a huge channel that nothing reads. The others' weights are signs,
  // which round almost exactly.
  const model = modelFrom([1, 16], (network, x) => {
    const layer = (input, change) => {
      network.layer++;
      const weights = gaussians(network.random, 256, 0.25).map(change);
      return network.filter({ op: 'dense' }, weights, new Float32Array(16), input, RELU);
    };
    const sign = (weight) => Math.sign(weight) / 4;
    const loud = layer(layer(x, sign), (weight, at) => (at < 16 ? 50 * weight : weight));
    const deaf = layer(loud, (weight, at) => (at % 16 === 0 ? 0 : sign(weight)));
    return layer(deaf, sign);
  });
  for (const samples of [samplesFor(model), labelledSamples(model)]) {
    for (const name of ['taqo', 'taq-kl']) {
      const outcome = await run(name, { weightBits: 2 }, model, { samples });
      assert.equal(widthsOf(outcome), [2, 8, 2, 2], name);
      assert.is(outcome.findings.meanBits, 3.5);
    }
  }
});

test('taq ranks only the blocks whose widths are open', async () => {
  const all = await run('taq', { wideShare: 1, layers: { conv3: { weightBits: 3 } } });
  assert.equal(widthsOf(all), [8, 8, 3, 8, 8, 8]);
  assert.is(all.findings.wideBlocks, '0 1 2');
  const edges = await run('taq', { wideShare: 0, edgeBlocks: 1 });
  assert.equal(widthsOf(edges), [8, 8, 8, 4, 8, 8]);
});

test('a flash budget holds in the compiled model, and is used', async () => {
  const model = modelFrom([1, 80], (network, x) =>
    network.dense(network.dense(network.dense(x, 80, RELU), 80, RELU), 80),
  );
  const [target, flash] = ['cortex-m4', 21_000];
  const options = { method: 'taq', data: samplesFor(model, 40), weightBits: 2, ...PLAIN };
  const fitted = (await quantize(model, { ...options, target, flash })).model;
  const { flashBytes } = await compile(fitted, { target, flash: 2 ** 20 });
  assertBelow(flashBytes, flash + 1, 'flash');
  // Another block would add six bits to each of its weights.
  assertBelow(flash - flashBytes, (80 * 80 * 6) / 8, 'what is left');
});

/** Only the layer that reads the lopsided channels is narrow. */
const ONE_NARROW_LAYER = {
  ...{ weightBits: 8, compensation: false, biasCorrection: false },
  layers: { [lopsided.floatGraph.nodes[1].layer]: { weightBits: 4 } },
};

async function lopsidedError(name, settings = {}, rest = {}) {
  return errorOf(await run(name, { ...ONE_NARROW_LAYER, ...settings }, lopsided, rest), lopsided);
}

test('awq beats plain rounding and its own scores shuffled', async () => {
  const scaled = await lopsidedError('awq');
  assertBelow(scaled, (await lopsidedError('mse', PLAIN)) / 2, 'plain');
  assertBelow(scaled, await lopsidedError('awq', { shuffleScores: true }), 'shuffled');
});

/** The model before a fine-tune that left the weights that read its loud channels alone. */
function baseOf({ floatGraph: graph }) {
  const random = new Random(3);
  const nodes = graph.nodes.map((node) => {
    const moves = gaussians(random, node.weights.length, 0.002);
    const isStill = (at) => node === graph.nodes[1] && isLoud(at);
    return { ...node, weights: node.weights.map((it, at) => (isStill(at) ? it : it + moves[at])) };
  });
  return { ...graph, nodes };
}

test('quantlrm protects the channels that a base model points to', async () => {
  const rest = { base: baseOf(lopsided) };
  const scaled = await lopsidedError('quantlrm', {}, rest);
  assertBelow(scaled, await lopsidedError('mse', PLAIN), 'plain');
  assertBelow(scaled, await lopsidedError('quantlrm', { shuffleScores: true }, rest), 'shuffled');
  const switches = [
    ...[{ bfloat16: true }, { zeroCount: false }],
    ...[{ activationWeighting: true }, { shuffleScores: true }],
  ];
  await assertAllDiffer('quantlrm', ONE_NARROW_LAYER, switches, lopsided, rest);
});

test('pseudo-fine-tuning needs no labels, and quantizes the weights from before it', async () => {
  const model = modelFrom([1, 8], (network, x) =>
    network.normalize('softmax', network.dense(network.dense(x, 16, RELU), 4)),
  );
  const outcome = await run('quantlrm', { steps: 40, learningRate: 0.02 }, model);
  assertBelow(outcome.findings.zeroShare, 0.5, 'weights that stayed');
  const { inputs } = samplesFor(model);
  const [expected, actual] = [model.floatGraph, outcome.plan.graph].map((it) =>
    engine.run(it, inputs),
  );
  assertBelow(relativeError(engine, expected, actual), 1e-10, 'the scaled float model');
});

const ODD_MODELS = {
  'a loop with three inputs': smallLoop(),
  'one layer with one score': modelFrom([1, 9], (network, x) => network.dense(x, 1)),
  'two images as outputs': modelFrom([1, 4, 4, 1], (network, x) => {
    const features = network.conv(network.conv(x, 4), 4);
    return [network.conv(features, 1, UNBOUNDED), network.depthwise(features)];
  }),
};

for (const [title, model] of Object.entries(ODD_MODELS)) {
  test(`every method takes ${title}`, async () => {
    const hasClasses = model.outputs.length === 1;
    const samples = hasClasses ? labelledSamples(model, 60) : samplesFor(model, 60);
    for (const [name, own] of Object.entries(QUICKEST)) {
      const attempt = () =>
        run(name, { ...own, weightBits: 5, activationBits: 6 }, model, { samples });
      if (name === 'quantlrm' && !hasClasses) {
        await refusal(attempt, /fine-tunes a copy on classes/);
        continue;
      }
      const outcome = await attempt();
      assertBelow(errorOf(outcome, model), 0.1, name);
      const { nodes } = lower(outcome.plan, 'dyadic');
      const copies = new Set(nodes.flatMap(({ weights }) => (weights ? [weights] : [])));
      const floats = new Set(
        outcome.plan.graph.nodes.filter(isFloatFilter).map((it) => it.weights),
      );
      assert.is(copies.size, floats.size, `${name} keeps one copy of shared weights`);
    }
  });
}

test('mrem, taq and awq can rescale by shifts alone', async () => {
  for (const name of ['mrem', 'taqo', 'awq']) {
    const outcome = await run(name, QUICKEST[name], resNet, { rescale: 'pow2' });
    assertBelow(errorOf(outcome), 0.1, name);
    assert.not.throws(() => lower(outcome.plan, 'pow2'));
  }
});

test('what a method cannot do is refused', async () => {
  const weightless = modelFrom([1, 4], (network, x) => network.unary('tanh', x));
  const cases = [
    ['mrem', {}, /needs weights/, weightless],
    ['taq', {}, /no layer with weights/, weightless],
    ['mrem', { epochs: 0 }, /an epoch or more/],
    ['mrem', { epochs: 1, steps: 1 }, /both say how long/],
    ['mrem', { reconstruction: 'matrix', modules: 2 }, /--modules has no effect/],
    ['rilq', { weightBits: 8 }, /nothing to mend/],
    ['rilq', { labelShare: 0.5 }, /needs samples labelled/],
    ['rilq', { scope: 'weights', steps: 5 }, /--steps has no effect/],
    ['quantlrm', {}, /has 3 layers with weights/, resNet, { base: lopsided.floatGraph }],
    ['quantlrm', {}, /32 rows of 24 weights, but/, lopsided, { base: smallLoop().floatGraph }],
    ['quantlrm', {}, /the same weights/, resNet, { base: resNet.floatGraph }],
  ];
  for (const [name, settings, message, ...rest] of cases)
    await refusal(() => run(name, settings, ...rest), message);
});

test("two workers give the bytes of one, and the C gives the reference's", async () => {
  const workers = await openWorkers({ workers: 2 }, await openTools({}), 0);
  const samples = labelledSamples(resNet, 80);
  const cases = [
    ['mrem', { weightBits: 2, steps: 24, ...PLAIN }],
    ['rilq', { scope: 'weights' }],
    ['taq', {}],
    ['taq-kl', {}],
    ['quantlrm', SHORT],
  ];
  try {
    for (const [name, settings] of cases) {
      const one = await run(name, settings, resNet, { samples });
      const two = await run(name, settings, resNet, { samples, workers });
      const graphs = [one, two].map(({ plan }) => lower(plan, 'dyadic'));
      const [alone, shared] = graphs.map((graph) => writeEq({ graph, about: {} }));
      assert.equal(shared, alone, name);
      assert.equal(two.findings, one.findings);
      assert.not(one.findings?.keptStart);
      const { passed } = await verify(modelOf(graphs[0], 'model'), { target: 'host', samples: 2 });
      assert.ok(passed, name);
    }
  } finally {
    await workers.close();
  }
});

test.run();
