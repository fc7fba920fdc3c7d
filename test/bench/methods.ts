// `npm run bench:methods`: the tables of docs/methods.md, measured from scratch.
//   WORD…         only the rows whose table, model and flags have all these words
//   --mnist FILE  adds the network that examples/mnist/train.py writes
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { indices } from '../../codegen/numbers.js';
import { packageFile } from '../../codegen/package-files.js';
import { decodeNpy } from '../../sdk/formats/samples/npy.js';
import { decodeNpz } from '../../sdk/formats/samples/npz.js';
import {
  bytes,
  CIFAR,
  flagsOf,
  MNIST,
  measureMethod,
  percent,
  printHeading,
  printRow,
  RESNET_20,
  shared,
} from './measure-method.js';

const { values: flags, positionals: words } = parseArgs({
  allowPositionals: true,
  options: { mnist: { type: 'string' } },
});

/** There is one file of keywords. Its first 200 calibrate, and the other 800 are the test. */
function keywordTask() {
  const arrays = decodeNpz(readFileSync(shared('data/kws/test.npz')));
  const [x, y] = ['x', 'y'].map((name) => decodeNpy(arrays.get(name)).values);
  const size = x.length / y.length;
  const part = (start, end) => ({
    inputs: [x.slice(start * size, end * size)],
    labels: y.slice(start, end),
  });
  return {
    path: shared('models/mlperf/kws_hybrid.tflite'),
    train: { data: part(0, 200), mean: 83, std: 1.7103 },
    test: { data: part(200, y.length) },
  };
}

const TASKS = {
  resnet8: { path: shared('models/mlperf/resnet8_float32.tflite'), ...CIFAR },
  kws: keywordTask(),
  'ResNet-20': RESNET_20,
  MNIST: flags.mnist && { path: flags.mnist, ...MNIST },
};
const onResNet = (rows) => rows.map((options) => ['ResNet-20', options]);
const FOUR_AND_FOUR = { weightBits: 4, activationBits: 4 };

const RESULTS = [
  ['resnet8', {}],
  ['kws', {}],
  ...onResNet([
    {},
    { rescale: 'pow2' },
    { method: 'f8net', epochs: 0 },
    { weightBits: 4 },
    { method: 'aciq', weightBits: 4 },
    FOUR_AND_FOUR,
    { method: 'aciq', ...FOUR_AND_FOUR },
    { weightBits: 3 },
    { weightBits: 2 },
    { maxDrop: 1 },
  ]),
  ['MNIST', {}],
  ['MNIST', { maxDrop: 1 }],
];

const PLAIN = { equalize: false, compensation: false, biasCorrection: false };
const PAPER = { method: 'aciq', sampleCorrection: false };
const SEARCH = { method: 'fixed-point-search' };
const ABLATIONS = onResNet([
  ...['minmax', 'percentile', 'mse'].map((method) => ({ method, ...FOUR_AND_FOUR, ...PLAIN })),
  { ...FOUR_AND_FOUR, compensation: false },
  { ...PAPER, activationBits: 4, clipping: false, bitAllocation: false },
  { ...PAPER, activationBits: 4, bitAllocation: false },
  { ...PAPER, activationBits: 4, clipping: false },
  { ...PAPER, activationBits: 4 },
  { ...PAPER, activationBits: 4, distribution: 'gaussian' },
  { ...PAPER, weightBits: 4, biasCorrection: false, bitAllocation: false },
  { ...PAPER, weightBits: 4, bitAllocation: false },
  { ...PAPER, weightBits: 4, biasCorrection: false },
  { ...PAPER, weightBits: 4 },
  { method: 'f8net', epochs: 0, binaryPoints: 'word' },
  { ...SEARCH, searchMode: 'independent' },
  ...['constant', 'log', 'quadratic', 'exponential'].map((it) => ({
    ...SEARCH,
    budgetSchedule: it,
  })),
]);

function describeSearch({ memoryShare, firstDrop, widenings }) {
  if (memoryShare === undefined) return '';
  const share = `${Math.round(100 * memoryShare)}% of the bits`;
  return widenings > 0 ? `${share}; lost ${firstDrop} points before widening` : share;
}

async function printTable(title, rows, columns, measure) {
  const wanted = rows.filter(([model, options]) => {
    const text = `${title} ${model} ${flagsOf(options)}`;
    return TASKS[model] && words.every((word) => text.includes(word));
  });
  if (wanted.length > 0) printHeading(title, ['Model', 'Flags', 'Accuracy', ...columns]);
  for (const [model, options] of wanted)
    printRow([model, flagsOf(options), ...(await measure(TASKS[model], options))]);
}

const COSTS = ['Flash', 'RAM', 'Cycles, millions', 'Seconds', 'The search'];
await printTable('Results', RESULTS, COSTS, async (task, options) => {
  const targets = ['host', 'cortex-m4', 'cortex-m55'];
  const { accuracy, cost, seconds, evalSeconds, found } = await measureMethod(
    task,
    options,
    targets,
  );
  const sizes = [cost.flashBytes, cost.ramBytes].map(bytes);
  const cycles = (cost.cycles / 1e6).toPrecision(3);
  return [
    percent(accuracy),
    ...sizes,
    cycles,
    `${seconds} + ${evalSeconds}`,
    describeSearch(found),
  ];
});
await printTable('Ablations', ABLATIONS, ['The search'], async (task, options) => {
  const { accuracy, found } = await measureMethod(task, options);
  return [percent(accuracy), describeSearch(found)];
});

/** Of a whole command, in a process of its own. */
function peakMegabytes(args) {
  const report = 'process.on("exit", () => console.error(process.resourceUsage().maxRSS))';
  const command = ['--import', `data:text/javascript,${report}`, packageFile('bin', 'edgeq.js')];
  const { status, stderr } = spawnSync(process.execPath, [...command, ...args], {
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stderr);
  return Math.round(Number(stderr.trim().split('\n').at(-1)) / 1024);
}

if (words.every((word) => 'Memory'.includes(word))) {
  printHeading('Memory: the peak in MB, on resnet8', ['Samples', 'quantize', 'eval']);
  const output = packageFile('build', 'bench.eq');
  for (const parts of [1, 4]) {
    const data = indices(parts).flatMap((part) => [
      '--data',
      shared(`data/cifar10/train_${part}.npz`),
    ]);
    const all = ['--method', 'minmax', '--calibration-samples', String(5000 * parts)];
    const quantizing = peakMegabytes([
      'quantize',
      TASKS.resnet8.path,
      ...data,
      ...all,
      '-o',
      output,
    ]);
    printRow([bytes(5000 * parts), quantizing, peakMegabytes(['eval', output, ...data])]);
  }
}
