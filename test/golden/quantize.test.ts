// The command line on real float models, from their files to verified C.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { packageFile } from '../../codegen/package-files.js';
import { decodeNpy } from '../../sdk/formats/samples/npy.js';
import { decodeNpz } from '../../sdk/formats/samples/npz.js';
import { shared } from '../bench/measure-method.js';
import { newFile, newFolder, npyFile } from '../sdk/fixtures.js';

const MNIST = shared('models/zoo/tinymaix_mnist_resnet_float32.tflite');
const TRAIN = ['--data', shared('data/mnist/train.npz'), '--std', '255'];
const TEST = ['--data', shared('data/mnist/test.npz')];
const folder = newFolder();
const EQ = join(folder, 'mnist.eq');

function edgeq(args: string[], status = 0) {
  const command = [packageFile('bin', 'edgeq.js'), ...args, '--json'];
  const result = spawnSync(process.execPath, command, { encoding: 'utf8' });
  assert.is(result.status, status, result.stderr);
  return JSON.parse(result.stdout);
}

test('a flag outranks the config, and eval uses the stored preprocessing', () => {
  const config = newFile('c.json', '{"weightBits": 2, "layers": {"2": {"weightBits": 12}}}');
  const made = edgeq([
    'quantize',
    MNIST,
    ...TRAIN,
    '--config',
    config,
    '--weight-bits',
    '4',
    '-o',
    EQ,
  ]);
  assert.equal(
    made.layers.slice(1, 3).map(({ weightBits }) => weightBits),
    [4, 12],
  );
  assert.equal([made.method, made.samples, made.warnings], ['auto', 2000, []]);
  const { samples, accuracy, floatAccuracy, layers } = edgeq([
    'eval',
    EQ,
    ...TEST,
    '--float',
    MNIST,
  ]);
  assert.ok(samples === 10000 && floatAccuracy > 0.98 && accuracy > floatAccuracy - 0.003);
  assert.equal(layers, made.layers);
  assert.ok(edgeq(['verify', EQ, '--target', 'cortex-m4', '--samples', '2']).passed);
});

test('run takes the samples as they are stored', () => {
  const arrays = decodeNpz(readFileSync(TEST[1]));
  const [x, y] = ['x', 'y'].map((name) => decodeNpy(arrays.get(name)).values);
  const input = newFile(
    'x.npy',
    npyFile('|u1', [3, 28, 28], Uint8Array.from(x.subarray(0, 3 * 784))),
  );
  const output = join(folder, 'y.npy');
  assert.equal(edgeq(['run', EQ, '--input', input, '-o', output]).warnings, []);
  const chances = decodeNpy(readFileSync(output)).values;
  assert.ok([0, 1, 2].every((sample) => chances[10 * sample + y[sample]] > 0.9));
});

test('compile quantizes a float model on the way, and says so when it cannot', () => {
  const out = join(folder, 'c');
  assert.match(edgeq(['compile', MNIST, '-o', out], 2).error.hint, /--data/);
  assert.match(
    edgeq(['compile', EQ, '--weight-bits', '4', '-o', out], 2).error.message,
    /quantized already/,
  );
  assert.not(existsSync(out));
  const { files, quantization } = edgeq([
    'compile',
    MNIST,
    ...TRAIN,
    '--rescale',
    'pow2',
    '-o',
    out,
  ]);
  assert.ok(
    files.every(existsSync) && quantization.rescale === 'pow2' && quantization.accuracy > 0.98,
  );
});

test('pixels that were not divided by 255 get a warning', () => {
  assert.match(
    edgeq(['eval', MNIST, ...TEST, '--samples', '100']).warnings[0],
    /from 0 to 255.*too large/,
  );
});

test('an unrolled LSTM keeps its accuracy', () => {
  const lstm = shared('models/tflm/mnist_lstm_float32.tflite');
  const { accuracy, floatAccuracy } = edgeq([
    'quantize',
    lstm,
    ...TRAIN,
    '-o',
    join(folder, 'lstm.eq'),
  ]);
  assert.ok(
    floatAccuracy > 0.9 && accuracy > floatAccuracy - 0.01,
    `${accuracy} of ${floatAccuracy}`,
  );
});

test('resnet8 keeps 87% as a .tflite file', () => {
  const [output, model] = [
    join(folder, 'r.tflite'),
    shared('models/mlperf/resnet8_float32.tflite'),
  ];
  edgeq(['quantize', model, '--data', shared('data/cifar10/train_0.npz'), '-o', output]);
  assert.ok(edgeq(['eval', output, '--data', shared('data/cifar10/test.npz')]).accuracy >= 0.87);
});

test.run();
