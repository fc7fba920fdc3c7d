// `npm run bench:training`: the tables of docs/training.md, measured from scratch. It takes hours.
//   WORD…  only the rows whose table and flags have all these words
import { indices, sum } from '../../codegen/numbers.js';
import {
  bytes,
  flagsOf,
  measureMethod,
  percent,
  printHeading,
  printRow,
  RESNET_20,
  SMALL_MNIST,
  shared,
} from './measure-method.js';

const words = process.argv.slice(2);
const TARGETS = ['host', 'cortex-m0plus', 'cortex-m4'];
const SEEDS = [0, 1, 2];

const ALL_OF_CIFAR = {
  ...RESNET_20,
  train: { data: indices(4).map((part) => shared(`data/cifar10/train_${part}.npz`)) },
};

const [F8NET, INQ_3, WNQ, LSQ, SQUAT, ALIGNQ, SINGLE_PATH] = [
  { method: 'f8net' },
  { method: 'inq', weightBits: 3 },
  { method: 'wnq', weightBits: 2 },
  { method: 'lsq', weightBits: 2 },
  { method: 'squat', weightBits: 2 },
  { method: 'alignq' },
  { method: 'single-path' },
];
const METHODS = [F8NET, INQ_3, WNQ, LSQ, SQUAT, ALIGNQ, SINGLE_PATH];
const ROUNDING = { method: 'mse', compensation: false, biasCorrection: false, equalize: false };
const TWO_AND_TWO = { ...ALIGNQ, weightBits: 2, activationBits: 2 };

const ABLATIONS = [
  [{ ...ROUNDING, rescale: 'pow2' }, F8NET, { ...F8NET, binaryPoints: 'high' }],
  [{ ...ROUNDING, weightBits: 3 }, INQ_3, { ...INQ_3, partition: 'random' }],
  [{ ...ROUNDING, weightBits: 2 }, WNQ, { ...WNQ, weightNormalisation: false }],
  [LSQ, SQUAT, { ...SQUAT, joint: true }],
  [
    { ...ROUNDING, weightBits: 2, activationBits: 2 },
    TWO_AND_TWO,
    { ...TWO_AND_TWO, correlation: false },
  ],
  [
    { ...TWO_AND_TWO, alignment: false },
    { ...TWO_AND_TWO, alignment: false, correlation: false },
  ],
  [
    { ...ROUNDING, weightBits: 4, activationBits: 4 },
    SINGLE_PATH,
    { ...SINGLE_PATH, learnFormats: false },
  ],
].flat();

function describe({ sharpness, meanWeightBits, meanActivationBits }) {
  if (sharpness !== undefined) return `sharpness ${sharpness.toPrecision(3)}`;
  if (meanWeightBits === undefined) return '';
  return `${meanWeightBits.toFixed(2)} and ${meanActivationBits.toFixed(2)} bits`;
}

async function printTable(title, rows, columns, measure) {
  const wanted = rows.filter((it) =>
    words.every((word) => `${title} ${flagsOf(it)}`.includes(word)),
  );
  if (wanted.length > 0) printHeading(title, ['Flags', ...columns]);
  for (const options of wanted) printRow([flagsOf(options), ...(await measure(options))]);
}

const COLUMNS = [
  'Accuracy',
  'Integers less simulation',
  'Flash',
  'Cycles, millions',
  'Epochs',
  'Minutes',
  'Found',
];
const resultsOn = (task) => async (options) => {
  const { accuracy, heldOutAccuracy, cost, seconds, found } = await measureMethod(
    task,
    options,
    TARGETS,
  );
  return [
    ...[accuracy, heldOutAccuracy - found.simulatedAccuracy].map(percent),
    ...[bytes(cost.flashBytes), (cost.cycles / 1e6).toPrecision(3)],
    ...[found.epochs, (seconds / 60).toFixed(1), describe(found)],
  ];
};
await printTable(
  'ResNet-20',
  METHODS.toSpliced(1, 0, { method: 'inq', weightBits: 5 }),
  COLUMNS,
  resultsOn(ALL_OF_CIFAR),
);
await printTable('MNIST', METHODS, COLUMNS, resultsOn(SMALL_MNIST));

await printTable('Ablations', ABLATIONS, ['Mean', 'Each seed', 'Found'], async (options) => {
  const runs = [];
  const length = options.method === 'mse' ? {} : { epochs: 1 };
  for (const seed of SEEDS)
    runs.push(await measureMethod(SMALL_MNIST, { ...options, ...length, seed }));
  const meanOf = (pick) =>
    pick(runs[0]) === undefined ? undefined : sum(runs.map(pick)) / runs.length;
  const keys = ['sharpness', 'meanWeightBits', 'meanActivationBits'];
  const found = Object.fromEntries(keys.map((key) => [key, meanOf((run) => run.found[key])]));
  const each = runs.map(({ accuracy }) => percent(accuracy)).join(', ');
  return [percent(meanOf(({ accuracy }) => accuracy)), each, describe(found)];
});
