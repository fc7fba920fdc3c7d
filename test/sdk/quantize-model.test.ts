import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../codegen/numbers.js';
import { bestClass } from '../../sdk/float/classes.js';
import { UNBOUNDED } from '../../sdk/float/graph.js';
import { compile, evaluate, loadModel, quantize, saveModel, verify } from '../../sdk/index.js';
import { DIGITS, newFolder, refusal } from './fixtures.js';
import { engine, modelFrom, samplesFor, smallResNet } from './quantize/networks.js';

const float = smallResNet();
const { inputs } = samplesFor(float, 300);
const [scores] = engine.run(float.floatGraph, inputs);
const labels = indices(300).map((index) => bestClass(scores.subarray(5 * index, 5 * index + 5), 0));
const data = { inputs, labels };
const FEW = { data, calibrationSamples: 100 };

async function savedBytes(model, name = 'model.eq') {
  const path = join(newFolder(), name);
  await saveModel(model, path);
  return readFileSync(path);
}

for (const [options, largestError] of [
  [{}, 0.03],
  [{ rescale: 'pow2', weightBits: 4, activationBits: 4 }, 0.3],
  [{ method: 'aciq', weightBits: 4, activationBits: 4 }, 0.3],
  [{ method: 'aciq', weightBits: 4, rescale: 'pow2' }, 0.3],
  [
    { method: 'mse', weightBits: 1, layers: { conv3: { weightBits: 16, activationBits: 16 } } },
    0.6,
  ],
  [{ method: 'f8net', epochs: 0 }, 0.1],
  // The search holds the accuracy, and lets the scores move.
  [{ maxDrop: 10 }, 0.6],
]) {
  test(`${JSON.stringify(options)} ends in C that is exact, and near the float model`, async () => {
    const result = await quantize(float, { ...FEW, ...options });
    assert.ok(result.isHeldOut && result.floatAccuracy === 1);
    assert.ok(result.relativeError < largestError, `${result.relativeError}`);
    const stored = await loadModel(await savedBytes(result.model));
    assert.ok((await verify(stored, { samples: 3 })).passed);
  });
}

test('the seed alone decides the file', async () => {
  const bytesFor = async (seed) =>
    savedBytes((await quantize(float, { ...FEW, weightBits: 4, seed })).model);
  const first = await bytesFor(1);
  assert.ok(first.equals(await bytesFor(1)));
  assert.not(first.equals(await bytesFor(2)));
});

test('the error table names the layer that was given too few bits', async () => {
  const { model } = await quantize(float, { ...FEW, layers: { conv6: { weightBits: 2 } } });
  const [worst] = model.layerErrors.toSorted((first, second) => second.share - first.share);
  assert.equal([worst.name, worst.weightBits], ['conv6', 2]);
});

test('the preprocessing and class names reach eval and the header, as text', async () => {
  const stored = { inputs: [inputs[0].map((value) => 40 * value + 100)], labels };
  const classNames = ['a"b', '*/', 'é', '??/', 'e\\'];
  const { model } = await quantize(float, { ...FEW, data: stored, mean: 100, std: 40, classNames });
  const opened = await loadModel(await savedBytes(model));
  const evaluation = await evaluate(opened, {
    data: stored,
    float,
    target: 'reference',
    samples: 50,
  });
  assert.ok(evaluation.floatAccuracy === 1 && evaluation.relativeError < 0.03);
  const header = Buffer.from((await compile(opened)).files.get('model.h')).toString();
  assert.match(header, 'MODEL_INPUT_STD {4.00000000e+1f}');
  assert.match(
    header,
    '"a\\042b", \\\n  "\\052\\057", \\\n  "\\303\\251", \\\n  "\\077\\077\\057"',
  );
});

test('a model for TFLite is the one that its file holds', async () => {
  const { model, relativeError } = await quantize(float, { ...FEW, rescale: 'tflite' });
  assert.ok(relativeError < 0.03);
  assert.equal((await loadModel(await savedBytes(model, 'model.tflite'))).graph, model.graph);
});

test('samples of the wrong size get a warning, and ordinary ones none', async () => {
  const warningsAt = async (gain) => {
    const warnings = [];
    const scaled = { inputs: [inputs[0].map((value) => value * gain)], labels };
    await evaluate(float, { data: scaled, onWarning: (message) => warnings.push(message) });
    return warnings.join();
  };
  assert.is(await warningsAt(1), '');
  assert.match(await warningsAt(255), /looks too large/);
  assert.match(await warningsAt(1 / 1000), /looks too small/);
});

test('a missed --max-drop is a failed check', async () => {
  const noisy = modelFrom([1, 20], (network, x) => network.dense(x, 10));
  const options = { data: samplesFor(noisy), weightBits: 1, maxDrop: 1 };
  assert.is(
    (await refusal(() => quantize(noisy, options), /loses \d+.* 1 are allowed/)).kind,
    'check',
  );
});

test('options that cannot hold are refused', async () => {
  for (const [options, message] of [
    [{ method: 'best' }, /method cannot be "best"/],
    [{ weightBits: 17 }, /weightBits cannot be 17/],
    [{ activationBits: 2.5 }, /activationBits cannot be 2.5/],
    [{ clipping: false }, /auto has no setting clipping/],
    [{ method: 'f8net', weightBits: 4 }, /f8net has no setting weightBits/],
    [{ rescale: 'tflite', weightBits: 4 }, /only for 8-bit/],
    [{ layers: { nowhere: { weightBits: 4 } } }, /no layer with weights "nowhere"/],
    [{ layers: { conv1: { bits: 4 } } }, /layer "conv1": a key cannot be bits/],
    [{ std: 0 }, /the std 0/],
    [{ classNames: ['one'] }, /1 class names for the model's 5 classes/],
    [{ data: [] }, /samples are needed/],
  ]) {
    await refusal(() => quantize(float, { data, ...options }), message);
  }
  await refusal(async () => quantize(await loadModel(DIGITS), { data }), /only a float model/);
  await refusal(() => evaluate(float, { data: { inputs } }), /no labels/);
  const logarithm = modelFrom([1, 4], (network, x) =>
    network.unary('log', network.dense(x, 4, UNBOUNDED)),
  );
  await refusal(() => quantize(logarithm, { data: samplesFor(logarithm) }), /infinity or NaN/);
});

test.run();
