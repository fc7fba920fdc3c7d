// Every float operator, lowered with each rescale and width, against the float graph.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { isPowerOfTwo } from '../../../codegen/ir/rescale.js';
import { UNBOUNDED } from '../../../sdk/float/graph.js';
import { concat, pad, sliceAxis, transpose } from '../../../sdk/formats/build/movement.js';
import { run, verify } from '../../../sdk/index.js';
import { modelOf } from '../../../sdk/model.js';
import { lower } from '../../../sdk/quantize/lower/index.js';
import { METHODS } from '../../../sdk/quantize/methods/index.js';
import { relativeError } from '../../../sdk/quantize/simulate.js';
import { engine, jobFor, modelFrom, RELU, samplesFor, windowOf } from './networks.js';

const KINDS = ['leaky_relu', 'elu', 'logistic', 'tanh', 'hard_swish', 'silu', 'gelu', 'abs', 'sin'];

const OPERATORS = {
  depthwise: (network, a) => network.depthwise(a),
  dense: (network, a) => network.dense(a, 6),
  add: (network, a, b) => network.binary('add', a, b, RELU),
  subtract: (network, a, b) => network.binary('subtract', a, b),
  'add of a constant': (network, _, __, x) => network.binary('add', x, network.values([3])),
  'constant less input': (network, _, __, x) =>
    network.binary('subtract', network.values([5, 1, 3]), x),
  'mean broadcast': (network, a, b) =>
    network.binary('add', a, network.reduce('mean', b, [1, 2], true)),
  multiply: (network, a, b) => network.binary('multiply', a, b),
  'multiply by a constant': (network, a) =>
    network.binary('multiply', a, network.values([5, 1, 4])),
  maximum: (network, a, b) => network.binary('maximum', a, b),
  prelu: (network, a) => network.binary('prelu', a, network.values([4], 0.3)),
  'ReLU of a shared tensor': (network, a) => network.unary('identity', a, { range: RELU }),
  ...Object.fromEntries(
    KINDS.map((kind) => [kind, (network, a) => network.unary(kind, a, { slope: 0.2 })]),
  ),
  sum: (network, a) => network.reduce('sum', a, [1]),
  max: (network, a) => network.reduce('max', a, [1, 2]),
  softmax: (network, a) => network.normalize('softmax', a),
  log_softmax: (network, a) => network.normalize('log_softmax', a),
  l2_normalize: (network, a) => network.normalize('l2_normalize', a),
  matmul: (network, a, b) => network.matmul(a, b),
  max_pool: (network, a) => network.pool('max_pool', windowOf(2, 2, 0), a),
  average_pool: (network, a) => network.pool('average_pool', windowOf(3), a),
  pad: (network, a) => pad(network, a, [0, 1, 0, 0], [0, 0, 0, 2], 1.5),
  slice: (network, a) =>
    sliceAxis(network, transpose(network, a, [0, 3, 1, 2]), 1, { first: 1, count: 2 }),
  'concat with a softmax': (network, a, b) =>
    concat(network, [network.normalize('softmax', a), b], 3),
};

const model = modelFrom([1, 5, 5, 3], (network, x) =>
  Object.values(OPERATORS).map((build) =>
    build(network, network.conv(x, 4, UNBOUNDED), network.conv(x, 4, UNBOUNDED), x),
  ),
);
const samples = samplesFor(model, 40);
const expected = engine.run(model.floatGraph, samples.inputs);

async function lowered(rescale, settings) {
  const job = await jobFor(model, settings, { rescale, samples });
  const { plan } = await METHODS.find(({ name }) => name === 'minmax').run(job);
  return modelOf(lower(plan, rescale), 'model');
}

function rescalesOf(node) {
  const terms = (node.terms ?? []).flatMap(({ rescale }) => rescale ?? []);
  return [...(node.requantize?.rescales ?? []), ...(node.inputRescales ?? []), ...terms];
}

for (const rescale of ['dyadic', 'pow2']) {
  for (const bits of [8, 16]) {
    test(`${rescale}, ${bits} bits: each operator is near its float result, and the C is exact`, async () => {
      const integer = await lowered(rescale, { weightBits: bits, activationBits: bits });
      const actual = await run(integer, samples.inputs, { outputValues: 'real' });
      const errors = Object.keys(OPERATORS).map((name, index) => [
        name,
        Math.sqrt(relativeError(engine, [expected[index]], [actual[index]])),
      ]);
      assert.equal(
        errors.filter(([, error]) => !(error < 0.06)),
        [],
      );
      const finest = Math.min(...errors.map(([, error]) => error));
      assert.is(finest < 0.001, bits === 16);

      const rescales = integer.graph.nodes.flatMap(rescalesOf);
      assert.ok(rescales.every(({ roundsOnce }) => roundsOnce));
      assert.is(rescales.every(isPowerOfTwo), rescale === 'pow2');
      const verification = await verify(integer, { samples: 3 });
      assert.ok(verification.passed, JSON.stringify(verification));
    });
  }
}

test.run();
