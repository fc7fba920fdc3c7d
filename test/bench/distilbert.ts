// Times DistilBERT on the host against ONNX Runtime's int8, one thread and one text a call:
//   EDGEQ_TORCH_PYTHON=python node --import tsx test/bench/distilbert.ts QUANTIZED.eq
import { spawn } from 'node:child_process';
import { cpus } from 'node:os';
import { createInterface } from 'node:readline';
import { indices } from '../../codegen/numbers.js';
import { packageFile } from '../../codegen/package-files.js';
import { readTrial } from '../../sdk/evaluate-text.js';
import { downloadModel } from '../../sdk/formats/transformers/hub.js';
import { loadModel } from '../../sdk/index.js';
import { withTextRunner } from '../../sdk/text-runner.js';
import { withScratch } from '../../targets/scratch.js';
import { printHeading, printRow, shared } from './measure-method.js';

/** They take turns, and each keeps its best round, so other load matters little. */
const ROUNDS = 8;

const model = await loadModel(process.argv[2]);
const { examples } = readTrial(model, { data: shared('data/sst2/dev.tsv'), samples: 40 });
const joined = (count) => ({
  source: examples.flatMap(({ source }) => source).slice(0, count),
  target: [],
});
const SETS = {
  'The first 40 of SST-2': examples,
  '8 tokens': indices(20).map(() => joined(8)),
  '128 tokens': indices(4).map(() => joined(128)),
};
const source = await downloadModel('distilbert-base-uncased-finetuned-sst-2-english', () => {});

async function race(runner, peer) {
  const lines = createInterface({ input: peer.stdout })[Symbol.asyncIterator]();
  printHeading(`${cpus()[0].model}, ms a text`, [
    'Texts',
    'edgeq',
    'ONNX Runtime',
    'With its optimizer',
  ]);
  for (const [name, texts] of Object.entries(SETS)) {
    let best = [Infinity, Infinity, Infinity];
    for (let round = 0; round < ROUNDS; round++) {
      peer.stdin.write(`${JSON.stringify(texts.map((it) => it.source))}\n`);
      const theirs = JSON.parse((await lines.next()).value);
      const start = performance.now();
      for (const text of texts) await runner.score([text], () => {});
      best = [performance.now() - start, ...theirs].map((time, at) => Math.min(time, best[at]));
    }
    printRow([name, ...best.map((time) => (time / texts.length).toFixed(1))]);
  }
}

await withScratch(async (folder) => {
  const args = [packageFile('test', 'bench', 'onnx_runtime_int8.py'), source, folder];
  const peer = spawn(process.env.EDGEQ_TORCH_PYTHON ?? 'python', args, {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  await withTextRunner(model, {}, (runner) => race(runner, peer)).finally(() => peer.stdin.end());
});
