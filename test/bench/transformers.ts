// `npm run bench:transformers`: the tables of docs/transformers.md. It downloads three models.
//   WORD…  only the rows whose table, model and flags have all these words
import { on, printTable } from './text-tables.js';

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

await printTable('Results', RESULTS);
await printTable('Ablations', ABLATIONS, { isBrief: true, targetsOf: () => [] });
