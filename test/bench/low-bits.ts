// `npm run bench:low-bits`: the tables of docs/low-bits.md, in some hours. It downloads two models.
//   WORD…  only the rows whose table, model and flags have all these words
import { indices, sum } from '../../codegen/numbers.js';
import { evaluate, loadTransformer, quantize } from '../../sdk/index.js';
import { projectionsOf } from '../../sdk/transformer/network.js';
import { printHeading, printRow } from './measure-method.js';
import { printProtection } from './protection.js';
import { BASE_MODEL, isWanted, on, printTable, TASKS } from './text-tables.js';

const at = (weightBits, ...rows) =>
  rows.map((row) => ({ ...(typeof row === 'string' ? { method: row } : row), weightBits }));
const shuffled = (method, rest = {}) => ({ method, ...rest, shuffleScores: true });
const BASE = { base: BASE_MODEL };

const RESULTS = [
  ...on('stories260K', [
    ...at(4, 'rtn', 'auto', 'mrem', 'taq', 'taqo', 'taq-kl'),
    ...at(3, 'rtn', 'auto', 'awq', shuffled('awq'), 'quantlrm', shuffled('quantlrm')),
    ...at(2, 'rtn', 'auto', 'mrem', { method: 'mrem', steps: 300 }, 'rilq', 'lsq', 'squat'),
  ]),
  ...on('DistilBERT', [
    ...at(4, 'rtn', { method: 'mrem', steps: 16 }),
    ...at(3, 'rtn', { method: 'quantlrm', ...BASE }, shuffled('quantlrm', BASE)),
    ...at(2, 'rtn', 'mrem'),
  ]),
];

const short = (method, variants) => variants.map((it) => ({ method, ...it, steps: 100 }));
const ROUNDED = { trainedStart: false };
const branch = (rank, scope?) => ({ ...(scope ? { scope } : ROUNDED), mergeAdapters: false, rank });

const ABLATIONS = on(
  'stories260K',
  at(
    2,
    ...short('mrem', [
      {},
      { teacherForcing: 0 },
      { reconstruction: 'sequential' },
      { reconstruction: 'matrix' },
      { learnSteps: false },
    ]),
    ...short('rilq', [ROUNDED, branch(8), branch(2), branch(2, 'block'), branch(2, 'matrix')]),
    ...[2, 8].map((rank) => ({ method: 'rilq', scope: 'weights', rank })),
    ...short('lsq', [{}]),
    ...short('squat', [{}, { joint: true }]),
  ),
);

/** Every way to give two of the five blocks 8 bits. Their mean is what a random choice would get. */
async function printAllocations() {
  const { source, train, test } = TASKS.stories260K;
  const float = await loadTransformer(source);
  const pairs = indices(5).flatMap((second) => indices(second).map((first) => [first, second]));
  printHeading('Allocations', ['Blocks at 8 bits', 'Perplexity']);
  const all = [];
  for (const wide of pairs) {
    const own = projectionsOf(float.network).filter(({ block }) => wide.includes(block));
    const layers = Object.fromEntries(own.map(({ name }) => [name, { weightBits: 8 }]));
    const { model } = await quantize(float, { data: train, weightBits: 4, layers });
    all.push((await evaluate(model, test)).perplexity);
    printRow([wide.join(' '), all.at(-1).toPrecision(4)]);
  }
  printRow(['Mean', (sum(all) / all.length).toPrecision(4)]);
}

const targetsOf = (all) => all.filter((target) => ['host', 'cortex-m4'].includes(target));
await printTable('Results', RESULTS, { targetsOf });
await printTable('Ablations', ABLATIONS, { isBrief: true, targetsOf: () => ['cortex-m4'] });
if (isWanted('Allocations')) await printAllocations();
if (isWanted('Protection')) await printProtection();
