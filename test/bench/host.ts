// Times the host against LiteRT with XNNPACK, one thread each: node --import tsx test/bench/host.ts
// It needs a Python with ai-edge-litert, in .venv or named by EDGEQ_PYTHON.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { generate } from '../../codegen/generate.js';
import { bytesOf } from '../../codegen/ir/tensor.js';
import { indices } from '../../codegen/numbers.js';
import { packageFile } from '../../codegen/package-files.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { loadModel, openSession } from '../../sdk/index.js';
import { openHostRunner } from '../../sdk/native/host-runner.js';
import { withScratch } from '../../targets/scratch.js';
import { INTERPRETER } from '../peer/python.js';
import { readGolden, readModel, type SharedModel } from '../support/shared-models.js';
import { mlperfModels, printHeading, printRow } from './mlperf.js';

/** Contestants take turns in short rounds, and each keeps its best, so other load matters little. */
const ROUNDS = 400;
const SAMPLES_A_ROUND = 32;
const HAS_AVX2_BUILD = process.arch === 'x64';

interface Contestant {
  /** Microseconds a sample, for each of its columns. */
  round(): Promise<number[]>;
  close(): void;
}

/** A round's worth of samples or results, going round the golden ones. */
function goldenRound(entry: SharedModel, side: 'in' | 'out'): Int8Array {
  const golden = readGolden(entry, side);
  const length = (golden.length / entry.samples) * SAMPLES_A_ROUND;
  return Int8Array.from({ length }, (_, index) => golden[index % golden.length]);
}

function checkResults(entry: SharedModel, results: Uint8Array): void {
  if (Buffer.compare(results, bytesOf(goldenRound(entry, 'out'))) === 0) return;
  throw new Error(`${entry.model} does not give the golden bytes`);
}

async function timeRound(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (1000 * (performance.now() - start)) / SAMPLES_A_ROUND;
}

function openLitert(entry: SharedModel, folder: string): Contestant {
  const [modelPath, samplesPath] = [join(folder, 'model.tflite'), join(folder, 'samples.bin')];
  writeFileSync(modelPath, readModel(entry));
  writeFileSync(samplesPath, readGolden(entry, 'in'));
  const script = packageFile('test', 'bench', 'litert.py');
  const python = spawn(INTERPRETER, [script, modelPath, samplesPath]);
  let complaints = '';
  const note = (complaint: unknown) => {
    complaints += complaint;
  };
  python.on('error', note);
  python.stdin.on('error', note);
  python.stderr.on('data', note);
  const answers = createInterface({ input: python.stdout })[Symbol.asyncIterator]();
  return {
    async round() {
      python.stdin.write(`${SAMPLES_A_ROUND}\n`);
      const { done, value } = await answers.next();
      if (done) throw new Error(`${INTERPRETER} could not run LiteRT:\n${complaints}`);
      return value.split(' ').map(Number);
    },
    close: () => python.stdin.end(),
  };
}

/** The public library: a call for each sample, and one call for all. */
async function openEdgeq(entry: SharedModel): Promise<Contestant> {
  const session = await openSession(await loadModel(readModel(entry)), { target: 'host' });
  const batch = goldenRound(entry, 'in');
  const size = batch.length / SAMPLES_A_ROUND;
  const samples = indices(SAMPLES_A_ROUND).map((at) => batch.slice(at * size, (at + 1) * size));
  async function runSingly() {
    const results = [];
    for (const sample of samples) results.push(await session.run([sample]));
    return results;
  }
  checkResults(entry, bytesOf((await session.run([batch]))[0]));
  checkResults(entry, Buffer.concat((await runSingly()).map(([output]) => bytesOf(output))));
  return {
    round: async () => [await timeRound(runSingly), await timeRound(() => session.run([batch]))],
    close: () => session.close(),
  };
}

/** The same C with VNNI hidden from it. A session takes no flags, so this uses its runner. */
async function openAvx2(entry: SharedModel): Promise<Contestant> {
  const generated = generate(importTflite(readModel(entry)), {
    name: 'model',
    instructionSet: 'vector',
    goal: 'speed',
    keepInputs: false,
  });
  const runner = await openHostRunner(generated, { flags: ['-mcpu=x86_64_v3'] });
  const batch = bytesOf(goldenRound(entry, 'in'));
  checkResults(entry, await runner.run(batch));
  return {
    round: async () => [await timeRound(() => runner.run(batch))],
    close: () => runner.close(),
  };
}

async function bestTimes(entry: SharedModel, folder: string): Promise<number[]> {
  const ours = [await openEdgeq(entry), ...(HAS_AVX2_BUILD ? [await openAvx2(entry)] : [])];
  const contestants = [openLitert(entry, folder), ...ours];
  try {
    let best: number[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const times: number[] = [];
      for (const contestant of contestants) times.push(...(await contestant.round()));
      best = times.map((time, column) => Math.min(time, best[column] ?? time));
    }
    return best;
  } finally {
    for (const contestant of contestants) contestant.close();
  }
}

console.log(`Microseconds a sample on ${cpus()[0].model}, best of ${ROUNDS} rounds.\n`);
printHeading([
  'Model',
  'LiteRT',
  'LiteRT, `invoke` alone',
  'edgeq, a call a sample',
  `edgeq, ${SAMPLES_A_ROUND} a call`,
  ...(HAS_AVX2_BUILD ? [`AVX2 only, ${SAMPLES_A_ROUND} a call`] : []),
]);
for (const [name, entry] of mlperfModels()) {
  const times = await withScratch((folder) => bestTimes(entry, folder));
  printRow([name, ...times.map((time) => time.toFixed(1))]);
}
