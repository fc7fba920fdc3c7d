// One row of a table of methods: quantize, score the integers on the test set, verify, and measure.
import { packageFile } from '../../codegen/package-files.js';
import { bench, evaluate, loadFloatModel, quantize, verify } from '../../sdk/index.js';

export const shared = (path) => packageFile('..', 'shared', ...path.split('/'));

export const CIFAR = {
  train: { data: shared('data/cifar10/train_0.npz') },
  test: { data: shared('data/cifar10/test.npz') },
};
export const MNIST = {
  train: { data: shared('data/mnist/train.npz'), std: 255 },
  test: { data: shared('data/mnist/test.npz') },
};
export const RESNET_20 = { path: shared('models/resnet20/resnet20_cifar10.onnx'), ...CIFAR };
export const SMALL_MNIST = {
  path: shared('models/zoo/tinymaix_mnist_resnet_float32.tflite'),
  ...MNIST,
};

export const bytes = (count) => count.toLocaleString('en-US');
export const percent = (share) => (100 * share).toFixed(2);
export const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);

export function printHeading(title, columns) {
  console.log(`\n${title}\n`);
  printRow(columns);
  console.log(`|${'---|'.repeat(columns.length)}`);
}

/** As they would be typed. */
export function flagsOf(options) {
  const flags = Object.entries(options).map(([key, value]) => {
    const name = key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    if (typeof value === 'boolean') return `--${value ? '' : 'no-'}${name}`;
    return `--${name} ${value}`;
  });
  return flags.length > 0 ? `\`${flags.join(' ')}\`` : 'none';
}

async function timed(action) {
  const start = performance.now();
  const result = await action();
  return [result, Math.round((performance.now() - start) / 1000)];
}

/** Refuses to report a model whose C differs from the reference on any of `targets`. */
export async function measureMethod(task, options, targets = []) {
  const [quantized, seconds] = await timed(async () =>
    quantize(await loadFloatModel(task.path), { ...task.train, ...options }),
  );
  const { model } = quantized;
  const [{ accuracy }, evalSeconds] = await timed(() => evaluate(model, task.test));
  for (const target of targets) {
    const { passed } = await verify(model, { target, samples: 3 });
    if (!passed) throw new Error(`${flagsOf(options)} differs from the reference on ${target}`);
  }
  const cost = targets.length > 0 ? await bench(model, { target: 'cortex-m4' }) : undefined;
  return {
    accuracy,
    heldOutAccuracy: quantized.accuracy,
    cost,
    seconds,
    evalSeconds,
    found: model.quantization.settings,
  };
}
