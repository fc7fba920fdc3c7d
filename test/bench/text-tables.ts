// Tables of methods on real transformers. Arguments are words that a row's table, model and flags must all have.
import { bench, compile, evaluate, loadTransformer, quantize, verify } from '../../sdk/index.js';
import { bytes, flagsOf, percent, printHeading, printRow, shared } from './measure-method.js';

const words = process.argv.slice(2);
const data = (...names) => names.map((name) => shared(`data/${name}`));
const LARGE = ['host', 'aarch64-linux'];

export const TASKS = {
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

/** What the DistilBERT of `TASKS` was fine-tuned from. */
export const BASE_MODEL = 'distilbert-base-uncased';

export const on = (model, rows) => rows.map((options) => [model, options]);
export const isWanted = (title: string) => words.every((word) => title.includes(word));

function figureOf({ perplexity, bleu, accuracy }) {
  return perplexity?.toPrecision(4) ?? bleu?.toFixed(2) ?? percent(accuracy);
}

const FINDINGS = {
  prunedShare: (share) => `${percent(share)}% of the units pruned`,
  bitsPerWeight: (bits) => `${bits.toFixed(2)} bits a weight`,
  wideBlocks: (blocks) => `8 bits in blocks ${blocks}`,
  meanBits: (bits) => `mean ${bits.toFixed(2)}`,
  sharpness: (rise) => `sharpness ${rise.toPrecision(3)}`,
  meanExponent: (exponent) => `mean α ${exponent.toFixed(2)}`,
  zeroShare: (share) => `${percent(share)}% zeros`,
};

function describe(settings): string {
  const found = Object.keys(FINDINGS).filter((key) => settings[key] !== undefined);
  return found.map((key) => FINDINGS[key](settings[key])).join(', ');
}

/** Flash on the M4, or for a larger model its constants. */
async function sizeOf(model, { targets }): Promise<number> {
  if (!targets.includes('cortex-m4'))
    return (await compile(model, { target: 'host' })).constantBytes;
  return (await bench(model, { target: 'cortex-m4' })).flashBytes;
}

/** `targetsOf` chooses among the model's targets. A brief table scores only the start of the test data. */
export async function printTable(title, rows, { isBrief = false, targetsOf = (all) => all } = {}) {
  const wanted = rows.filter(([name, options]) => isWanted(`${title} ${name} ${flagsOf(options)}`));
  if (wanted.length > 0)
    printHeading(title, ['Model', 'Flags', 'Float', 'Integers', 'Bytes', 'CPU minutes', 'Found']);
  const floatScores = {};
  for (const [name, options] of wanted) {
    const task = TASKS[name];
    const float = await loadTransformer(task.source);
    const test = { ...task.test, ...(isBrief && task.brief) };
    floatScores[name] ??= await evaluate(float, test);
    const start = process.cpuUsage();
    const { model } = await quantize(float, { data: task.train, ...options });
    const { user, system } = process.cpuUsage(start);
    for (const target of targetsOf(task.targets)) {
      if (!(await verify(model, { target, samples: 3 })).passed)
        throw new Error(`${name} ${flagsOf(options)} differs from the reference on ${target}`);
    }
    printRow([
      ...[name, flagsOf(options)],
      ...[floatScores[name], await evaluate(model, test)].map(figureOf),
      bytes(await sizeOf(model, task)),
      ((user + system) / 60e6).toFixed(1),
      describe(model.quantization.settings),
    ]);
  }
}
