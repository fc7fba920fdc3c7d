import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { UNBOUNDED } from '../../../sdk/float/graph.js';
import { openFloatEngine } from '../../../sdk/native/float-engine.js';
import { createScratch } from '../../../targets/scratch.js';
import { Dice } from '../../support/dice.js';
import { rejection, withEnvironment } from '../../targets/tools.js';
import { randomInputs, randomNode, tensor } from '../float/run/cases.js';

const cache = createScratch();
process.env.EDGEQ_CACHE_DIR = cache;

test('the kernels are built once, and leave one file', async () => {
  const messages = [];
  const open = () => openFloatEngine({ onProgress: (message) => messages.push(message) });
  await Promise.all([open(), open()]);
  await open();
  assert.is(messages.length, 1);
  assert.match(readdirSync(cache).join(), /^float-[^,]*\.node$/);
});

test('a worker thread has a pool of its own, which ends with it', async () => {
  const script = `
    const { parentPort, workerData } = require('node:worker_threads');
    const kernels = { ...require(workerData), threads: 3 };
    const first = new Float32Array(500000).fill(2);
    parentPort.postMessage(kernels.squaredDistance({ first, second: new Float32Array(500000) }));`;
  const workerData = join(cache, readdirSync(cache)[0]);
  const worker = new Worker(script, { eval: true, execArgv: [], workerData });
  const results = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
  assert.equal(results, [[2_000_000], [0]]);
});

test('bad settings are named', async () => {
  const refuses = (settings, options, message) =>
    withEnvironment(settings, () => rejection(openFloatEngine(options), message));
  await refuses({ EDGEQ_THREADS: 'all' }, {}, /EDGEQ_THREADS cannot be "all"/);
  await refuses({}, { threads: 0 }, /threads cannot be 0/);
  const file = join(createScratch(), 'file');
  writeFileSync(file, '');
  await refuses({ EDGEQ_CACHE_DIR: file }, {}, /cannot keep the float kernels/);
});

test('arrays that do not fit are refused', async () => {
  const engine = await openFloatEngine();
  const dice = new Dice(1);
  const [floats, doubles] = [new Float32Array(6), new Float64Array(6)];
  const run = (op, change) => () => {
    const node = randomNode(dice, op);
    engine.runNode({ ...node, ...change(node) }, randomInputs(dice, node, 1), 1);
  };
  const larger = ({ output }) => ({ output: tensor([2, ...output.shape]) });
  const dense = { op: 'dense', weights: floats, bias: floats.subarray(4) };
  const slips = [
    [run('conv', larger), /output has the wrong length/],
    [run('depthwise', larger), /output has the wrong length/],
    [run('max_pool', larger), /output has the wrong length/],
    [run('conv', () => ({ groups: 0 })), /groups is not a whole number/],
    [run('conv', ({ bias }) => ({ bias: [...bias] })), /bias is not a typed array/],
    [run('dense', () => ({ range: undefined })), /lowest is not a number/],
    [run('strided', () => ({ start: 1e6 })), /first reaches outside/],
    [run('strided', () => ({ start: 0, sizes: [2], strides: [-1] })), /reaches outside/],
    [run('pad', ({ before }) => ({ before: before.with(0, 9) })), /output reaches outside/],
    [run('softmax', () => ({ inputs: [tensor([1000])] })), /whole samples/],
    [() => engine.squaredDistance(floats, floats.subarray(1)), /second has the wrong length/],
    [() => engine.channelSums(floats, 4), /does not divide/],
    [() => engine.channelSums(floats, 2, doubles), /centres has the wrong length/],
    [() => engine.addHistogram(floats, UNBOUNDED, floats), /bins has the wrong type/],
    [() => engine.addHistogram(floats, UNBOUNDED, new Float64Array(0)), /wrong length/],
    [() => engine.addWindowProducts(dense, floats, floats, 1, doubles), /products has the wrong/],
    [() => engine.inverseCholesky(doubles, 3), /matrix has the wrong length/],
    [() => engine.multiplyTransposed(floats, floats, 4), /not a whole number/],
    [() => engine.snap(floats, { scale: 0, zeroPoint: 0, ...UNBOUNDED }), /scale is not positive/],
  ];
  for (const [slip, message] of slips) assert.throws(slip, message, String(message));
});

test('denormals are flushed in the kernels and nowhere else', async () => {
  const engine = await openFloatEngine();
  const [tiny] = Float32Array.of(1e-40);
  assert.is(engine.multiplyTransposed(Float32Array.of(tiny), Float32Array.of(1e30), 1)[0], 0);
  assert.ok(Float32Array.of(tiny * 2)[0] > 0);
});

test.run();
