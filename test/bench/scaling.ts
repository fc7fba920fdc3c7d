// Shows how compile time and memory grow with the model. Run: node --import tsx test/bench/scaling.ts [WORD...]
// Each figure comes from a process of its own. Words choose the rows that contain them all.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compile, loadModel } from '../../sdk/index.js';
import { withScratch } from '../../targets/scratch.js';
import { chain, dense, lstm, residual, wide } from './scaling-models.js';

const MODELS = [
  { name: 'chain, 100 layers', make: (times) => chain(100 * times) },
  { name: 'residual, 99 layers', make: (times) => residual(33 * times) },
  { name: 'wide, 1,000 branches', make: (times) => wide(1000 * times) },
  { name: 'LSTM, 200 steps', make: (times) => lstm(200 * times) },
  { name: 'conv, 0.5 MB', make: (times) => chain(4, 4 * Math.round(29.5 * Math.sqrt(times))) },
  { name: 'dense, 5 MB', make: (times) => dense(5, Math.round(1000 * Math.sqrt(times))) },
];
const TARGETS = ['portable', 'cortex-m4', 'host'];
const GOALS = ['speed', 'ram'];

/** Processor time, since other work on the machine disturbs that least. */
async function measureHere([path, target, optimize]: string[]) {
  const bytes = readFileSync(path);
  const memoryBefore = process.memoryUsage.rss();
  const start = process.cpuUsage();
  await compile(await loadModel(bytes), { target, optimize });
  const { user, system } = process.cpuUsage(start);
  const megabytes = (process.resourceUsage().maxRSS * 1024 - memoryBefore) / 1e6;
  console.log(JSON.stringify({ seconds: (user + system) / 1e6, megabytes }));
}

function measureApart(...args: string[]) {
  const command = [...process.execArgv, fileURLToPath(import.meta.url), '--measure', ...args];
  return JSON.parse(execFileSync(process.execPath, command, { encoding: 'utf8' }));
}

function growth(small: number, large: number, digits: number) {
  return `${small.toFixed(digits)} → ${large.toFixed(digits)} | ${(large / small).toFixed(1)}`;
}

async function printTable(words: string[], folder: string) {
  console.log('| Model, then ten times that | Target | Goal | CPU seconds | × | Added MB | × |');
  console.log('| --- | --- | --- | --- | --- | --- | --- |');
  for (const { name, make } of MODELS) {
    const settings = TARGETS.flatMap((target) => GOALS.map((goal) => [target, goal])).filter(
      (setting) => words.every((word) => `${name} ${setting}`.includes(word)),
    );
    if (settings.length === 0) continue;
    const paths = [1, 10].map((times) => {
      const path = join(folder, `${times}.tflite`);
      writeFileSync(path, make(times));
      return path;
    });
    for (const setting of settings) {
      const [small, large] = paths.map((path) => measureApart(path, ...setting));
      const time = growth(small.seconds, large.seconds, 2);
      const memory = growth(small.megabytes, large.megabytes, 0);
      console.log(`| ${[name, ...setting, time, memory].join(' | ')} |`);
    }
  }
}

const args = process.argv.slice(2);
if (args[0] === '--measure') await measureHere(args.slice(1));
else await withScratch((folder) => printTable(args, folder));
