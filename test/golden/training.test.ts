// Each method trains a real model for a few seconds, and ends in C that runs what was trained.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { isPowerOfTwo } from '../../codegen/ir/rescale.js';
import { indices } from '../../codegen/numbers.js';
import { openDataSet } from '../../sdk/formats/data/open.js';
import { inspect, loadFloatModel, quantize, verify } from '../../sdk/index.js';
import { MNIST, SMALL_MNIST, shared } from '../bench/measure-method.js';

const float = await loadFloatModel(SMALL_MNIST.path);
const files = await openDataSet([MNIST.train.data], float.inputs);
const data = files.read(indices(5000));
files.close();

const EIGHT_BIT_CONSTANTS = 22_000;

for (const [options, target] of [
  [{ method: 'f8net' }, 'cortex-m0plus'],
  [{ method: 'inq', weightBits: 3 }, 'cortex-m4'],
  [{ method: 'wnq', distill: false }, 'cortex-m0plus'],
  [{ method: 'alignq' }, 'cortex-m4'],
  [{ method: 'single-path' }, 'cortex-m0plus'],
  [{ method: 'lsq', activationBits: 4, rescale: 'pow2' }, 'cortex-m4'],
  [{ method: 'squat', weightBits: 2 }, 'host'],
]) {
  test(`${JSON.stringify(options)} is accurate, small and exact on ${target}`, async () => {
    const { model, accuracy } = await quantize(float, { data, std: 255, epochs: 1, ...options });
    const { rescale, settings } = model.quantization;
    assert.ok(accuracy > 0.95, `${accuracy}`);
    // Four of the 500 samples.
    assert.ok(
      Math.abs(accuracy - settings.simulatedAccuracy) < 0.009,
      `${accuracy} for ${settings.simulatedAccuracy}`,
    );
    const { constantBytes } = await inspect(model, { target: 'cortex-m4' });
    assert.is(
      constantBytes < 0.8 * EIGHT_BIT_CONSTANTS,
      options.method !== 'f8net',
      `${constantBytes}`,
    );
    const rescales = model.graph.nodes.flatMap((node) => node.requantize?.rescales ?? []);
    assert.is(rescales.every(isPowerOfTwo), rescale === 'pow2');
    assert.ok((await verify(model, { target, samples: 2 })).passed);
  });
}

for (const name of ['tflm/mnist_lstm_float32.tflite', 'zoo/tinymaix_mnist_dw_float32.tflite']) {
  test(`${name} trains too`, async () => {
    const other = await loadFloatModel(shared(`models/${name}`));
    const { accuracy, floatAccuracy } = await quantize(other, {
      data,
      std: 255,
      method: 'lsq',
      epochs: 1,
    });
    assert.ok(accuracy > floatAccuracy - 0.04, `${accuracy} of ${floatAccuracy}`);
  });
}

test.run();
