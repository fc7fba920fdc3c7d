import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { packageFile } from '../../../../codegen/package-files.js';
import { METHODS } from '../../../../sdk/quantize/methods/index.js';
import { relativeError, simulate, simulationOf } from '../../../../sdk/quantize/simulate.js';
import { newFolder, refusal } from '../../fixtures.js';
import { engine, jobFor, samplesFor, smallResNet } from '../networks.js';
import { STORED_RUN, storedRunModel } from './stored-run.js';

const model = smallResNet();
const samples = samplesFor(model, 400);
const unseen = samplesFor(model, 100, 2).inputs;

async function train(name, settings, rest = {}, of = model) {
  const job = await jobFor(of, { batchSize: 16, ...settings }, { samples, ...rest });
  return METHODS.find((method) => method.name === name).run(job);
}

function errorOf({ plan }) {
  return relativeError(
    engine,
    engine.run(model.floatGraph, unseen),
    simulate(engine, simulationOf(plan), unseen),
  );
}

const numbersOf = ({ plan }) => [[...plan.filters], [...plan.activations]];

test('both optimizers lower the error, without labels', async () => {
  const untrained = errorOf(await train('lsq', { weightBits: 2, epochs: 1, learningRate: 0 }));
  for (const optimizer of ['adamw', 'sgd']) {
    const trained = errorOf(await train('lsq', { weightBits: 2, epochs: 5, optimizer }));
    assert.ok(trained < 0.8 * untrained, `${optimizer}: ${trained} after ${untrained}`);
  }
});

for (const name of ['f8net', 'inq', 'wnq', 'alignq', 'single-path', 'squat']) {
  test(`${name}: a run that is stopped resumes to the same result`, async () => {
    const checkpoint = join(newFolder(), 'run.checkpoint');
    const settings = { epochs: 2, checkpoint };
    const whole = await train(name, { epochs: 2 });
    const job = await jobFor(model, {}, { samples });
    let reads = 0;
    const read = (positions) => {
      if (positions.length === 16 && ++reads === 30) throw new Error('stopped');
      return job.data.read(positions);
    };
    // Each reading of the clock is a minute on, so that every step is saved.
    const { now } = performance;
    performance.now = () => now.call(performance) + 60_000 * reads;
    const outcome = await train(name, settings, { data: { ...job.data, read } }).catch(
      (error) => error,
    );
    performance.now = now;
    assert.is(outcome.message, 'stopped');
    const messages = [];
    const resumed = await train(name, settings, { onProgress: (it) => messages.push(it) });
    assert.match(messages.join(), /Resuming from step 2\d of/);
    assert.equal(numbersOf(resumed), numbersOf(whole));
  });
}

test('a checkpoint of format version 1 resumes', async () => {
  const checkpoint = join(newFolder(), 'run.checkpoint');
  copyFileSync(
    packageFile('test', 'sdk', 'quantize', 'training', 'version-1.checkpoint'),
    checkpoint,
  );
  const messages = [];
  const rest = { samples: samplesFor(storedRunModel), onProgress: (it) => messages.push(it) };
  const { findings } = await train('wnq', { ...STORED_RUN, checkpoint }, rest, storedRunModel);
  assert.match(messages.join(), /Resuming from step 110 of 165/);
  assert.is(findings.epochs, STORED_RUN.epochs);
});

test("another run's checkpoint, or another file, is refused and left as it is", async () => {
  const checkpoint = join(newFolder(), 'run.checkpoint');
  await train('lsq', { epochs: 1, checkpoint });
  const whole = readFileSync(checkpoint);
  await refusal(
    () => train('lsq', { epochs: 1, checkpoint }, { seed: 1 }),
    /another model, samples or options/,
  );
  assert.ok(whole.equals(readFileSync(checkpoint)));
  for (const [contents, message] of [
    [whole.subarray(0, 999), /not a whole/],
    ['notes', /not a checkpoint/],
  ]) {
    writeFileSync(checkpoint, contents);
    await refusal(() => train('lsq', { epochs: 1, checkpoint }), message);
  }
});

test('a run that diverges stops with advice', async () => {
  const error = await refusal(
    () => train('lsq', { optimizer: 'sgd', learningRate: 500 }),
    /training diverged/,
  );
  assert.match(error.hint, '--learning-rate 50');
});

test('what cannot be trained is refused', async () => {
  await refusal(() => train('lsq', { distill: false }), /needs samples labelled/);
  await refusal(() => train('inq', { weightBits: 6 }), /inq cannot have 6-bit weights/);
  await refusal(() => train('wnq', { epochs: 0 }), /needs an epoch/);
  await refusal(() => train('lsq', {}, { samples: samplesFor(model, 5) }), /there are 5/);
});

test.run();
