// `node --import tsx test/bench/low-bit-graphs.ts`: the tables of docs/low-bits-cnn.md.
//   WORD…  only the rows whose table and flags have all these words
import {
  bytes,
  CIFAR,
  flagsOf,
  measureMethod,
  percent,
  printHeading,
  printRow,
  shared,
} from './measure-method.js';

const words = process.argv.slice(2);
const TARGETS = ['host', 'cortex-m4'];
const RESNET_8 = { path: shared('models/mlperf/resnet8_float32.tflite'), ...CIFAR };

const UNCORRECTED = { compensation: false, biasCorrection: false };
const ROUNDING = { method: 'mse', ...UNCORRECTED, equalize: false };
const MREM = { method: 'mrem', weightBits: 2 };
const [AWQ, QUANTLRM] = ['awq', 'quantlrm'].map((method) => ({ method, weightBits: 3 }));
const andShuffled = (options) => [options, { ...options, shuffleScores: true }];

const TABLES = {
  Controls: [2, 3, 4].flatMap((weightBits) => [{ ...ROUNDING, weightBits }, { weightBits }]),
  MREM: [
    MREM,
    ...['sequential', 'matrix'].map((reconstruction) => ({ ...MREM, reconstruction })),
    { ...MREM, learnSteps: false },
  ],
  RILQ: [{ method: 'rilq' }, { method: 'rilq', scope: 'weights' }],
  TAQ: [
    ...['taq', 'taqo'].map((method) => ({ method, weightBits: 2 })),
    ...andShuffled({ method: 'taq-kl', weightBits: 2 }),
  ],
  Scales: [...[AWQ, QUANTLRM].flatMap((it) => andShuffled({ ...it, ...UNCORRECTED })), AWQ],
};

function describe({ errorBefore, errorAfter, keptStart, ranking, meanExponent, zeroShare }) {
  if (ranking !== undefined) return `ranking ${ranking}`;
  if (errorBefore !== undefined) {
    const errors = `error ${errorBefore.toFixed(3)} to ${errorAfter.toFixed(3)}`;
    return keptStart ? `${errors}; kept its start` : errors;
  }
  if (meanExponent === undefined) return '';
  const zeros = zeroShare === undefined ? '' : `; ${percent(zeroShare)}% zero updates`;
  return `mean α ${meanExponent.toFixed(2)}${zeros}`;
}

const COLUMNS = ['Flags', 'Accuracy', 'Flash', 'RAM', 'Cycles, millions', 'Seconds', 'Found'];
for (const [title, rows] of Object.entries(TABLES)) {
  const wanted = rows.filter((it) =>
    words.every((word) => `${title} ${flagsOf(it)}`.includes(word)),
  );
  if (wanted.length > 0) printHeading(title, COLUMNS);
  for (const options of wanted) {
    const { accuracy, cost, seconds, found } = await measureMethod(RESNET_8, options, TARGETS);
    const costs = [
      bytes(cost.flashBytes),
      bytes(cost.ramBytes),
      (cost.cycles / 1e6).toPrecision(3),
    ];
    printRow([flagsOf(options), percent(accuracy), ...costs, seconds, describe(found)]);
  }
}
