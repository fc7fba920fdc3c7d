// `npm run bench:transformers`: the tables of docs/transformers.md. It downloads three models.
//   WORD…  only the rows whose table, model and flags have all these words
import { bench, evaluate, loadTransformer, quantize, verify } from '../../sdk/index.js';
import { bytes, flagsOf, percent, printHeading, printRow, shared } from './measure-method.js';

const words = process.argv.slice(2);
const data = (...names) => names.map((name) => shared(`data/${name}`));
const LARGE = ['host', 'aarch64-linux'];

const TASKS = {
  stories260K: {
    source: shared('models/llama/stories260K.bin'),
    train: data('tinystories/calibration.txt'),
    test: { data: data('tinystories/eval.txt') },
    brief: { samples: 100 },
    targets: [...LARGE, 'cortex-m4', 'cortex-m55'],
  },
  DistilBERT: {
    source: 'distilbert-base-uncased-finetuned-sst-2-english',
    train: data('sst2/train.tsv'),
    test: { data: data('sst2/dev.tsv') },
    targets: LARGE,
  },
  distilgpt2: {
    source: 'distilgpt2',
    train: data('wikitext2/valid.txt'),
    test: { data: data('wikitext2/test.txt'), tokens: 20_000 },
    brief: { tokens: 2048 },
    targets: LARGE,
  },
  't5-small': {
    source: 't5-small',
    train: data('multi30k/val.en', 'multi30k/val.de'),
    test: { data: data('multi30k/test2016.en', 'multi30k/test2016.de'), samples: 300 },
    brief: { samples: 100 },
    targets: LARGE,
  },
};

const on = (model, rows) => rows.map((options) => [model, options]);
const methods = (...names) => names.map((method) => ({ method }));
const FULLYQT = { method: 'fullyqt' };
const SIX_BITS = { ...FULLYQT, weightBits: 6, activationBits: 6 };

const RESULTS = [
  ...on('stories260K', [{}, ...methods('smoothquant', 'zeroquant', 'simquant', 'fullyqt')]),
  ['DistilBERT', {}],
  ['distilgpt2', {}],
  ['t5-small', FULLYQT],
];

const ABLATIONS = [
  ...on('stories260K', [
    ...methods('symmetric', 'zero-point'),
    { method: 'symmetric', tracking: true },
    { method: 'simquant', cacheBits: 4 },
    { method: 'simquant', cacheBits: 4, buckets: false },
    ...[4, 3].map((weightBits) => ({ weightBits })),
    { method: 'bit-search' },
    FULLYQT,
    { ...FULLYQT, buckets: false },
    SIX_BITS,
    { ...SIX_BITS, buckets: false },
    { ...SIX_BITS, epochs: 2 },
    { ...SIX_BITS, epochs: 2, gradientClipping: false },
  ]),
  ...on('distilgpt2', [{}, ...methods('symmetric', 'smoothquant', 'zeroquant')]),
  ...on(
    't5-small',
    ['threshold', 'max', 'l1'].map((pruning) => ({ ...FULLYQT, pruning })),
  ),
];

function figureOf({ perplexity, bleu, accuracy }) {
  return perplexity?.toPrecision(4) ?? bleu?.toFixed(2) ?? percent(accuracy);
}

function describe({ prunedShare, bitsPerWeight }) {
  if (prunedShare) return `${percent(prunedShare)}% of the units pruned`;
  return bitsPerWeight ? `${bitsPerWeight.toFixed(2)} bits a weight` : '';
}

async function printTable(title, rows, isBrief) {
  const wanted = rows.filter(([name, options]) =>
    words.every((word) => `${title} ${name} ${flagsOf(options)}`.includes(word)),
  );
  if (wanted.length > 0)
    printHeading(title, ['Model', 'Flags', 'Float', 'Integers', 'M4 flash', 'Found']);
  const floatScores = {};
  for (const [name, options] of wanted) {
    const task = TASKS[name];
    const [float, test] = [
      await loadTransformer(task.source),
      { ...task.test, ...(isBrief && task.brief) },
    ];
    floatScores[name] ??= await evaluate(float, test);
    const { model } = await quantize(float, { data: task.train, ...options });
    for (const target of isBrief ? [] : task.targets) {
      const { passed } = await verify(model, { target, samples: 3 });
      if (!passed)
        throw new Error(`${name} ${flagsOf(options)} differs from the reference on ${target}`);
    }
    const cost = task.targets.includes('cortex-m4')
      ? await bench(model, { target: 'cortex-m4' })
      : undefined;
    const figures = [floatScores[name], await evaluate(model, test)].map(figureOf);
    printRow([
      name,
      flagsOf(options),
      ...figures,
      cost ? bytes(cost.flashBytes) : '',
      describe(model.quantization.settings),
    ]);
  }
}

await printTable('Results', RESULTS, false);
await printTable('Ablations', ABLATIONS, true);
