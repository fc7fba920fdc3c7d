// Runs the uvu files, each in a process of its own. docs/testing.md explains the options.
import { spawn } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const DURATIONS_FILE = join(ROOT, 'build', 'test-durations.json');
/** These need ../shared or Python. */
const ON_REQUEST = ['test/golden', 'test/peer'];
/** Until a run has timed the files: these compile C, so they start first. */
const LIKELY_SLOW = ['test/kernels', 'test/golden', 'test/peer', 'test/targets', 'test/sdk/cli'];
const PARALLEL_FILES = 2;
const FILE_TIME_LIMIT_MS = 30 * 60 * 1000;

function findFiles(filters, all) {
  const wanted = filters.map((filter) => filter.replaceAll('\\', '/').replace(/^\.\//, ''));
  const isWanted = (file) => {
    const matches = wanted.filter((filter) => file.includes(filter));
    if (wanted.length > 0 && matches.length === 0) return false;
    const folder = ON_REQUEST.find((candidate) => file.startsWith(`${candidate}/`));
    const name = folder?.split('/')[1];
    return all || !folder || matches.some((filter) => filter.includes(name));
  };
  return readdirSync(join(ROOT, 'test'), { recursive: true })
    .map((file) => `test/${file.replaceAll('\\', '/')}`)
    .filter((file) => file.endsWith('.test.ts') && isWanted(file))
    .sort();
}

function readDurations() {
  try {
    return JSON.parse(readFileSync(DURATIONS_FILE, 'utf8'));
  } catch {
    return {};
  }
}

function longestFirst(files, durations) {
  const guess = (file) => {
    const rank = LIKELY_SLOW.findIndex((folder) => file.startsWith(folder));
    return rank === -1 ? 0 : 60 - rank;
  };
  const seconds = (file) => durations[file] ?? guess(file);
  return files.toSorted((first, second) => seconds(second) - seconds(first));
}

function runFile(file) {
  const child = spawn(process.execPath, ['--import', 'tsx', file], {
    cwd: ROOT,
    env: { ...process.env, FORCE_COLOR: undefined },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: FILE_TIME_LIMIT_MS,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      output += text;
    });
  }
  return new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (status) => resolve({ output, status }));
  });
}

/** Reads uvu's summary. A file that crashes, or that runs no test, counts as one failure. */
function countResults({ output, status }) {
  const summaries = output.matchAll(/Total: +(\d+)\s+Passed: +(\d+)\s+Skipped: +(\d+)/g);
  const [total, passed, skipped] = [...summaries].at(-1)?.slice(1).map(Number) ?? [0, 0, 0];
  const isBroken = status !== 0 || total + skipped === 0;
  return { passed, skipped, failed: Math.max(total - passed, isBroken ? 1 : 0) };
}

function report(file, output, counts, seconds) {
  const verdict = counts.failed > 0 ? 'FAIL' : 'ok  ';
  console.log(`${verdict} ${file} (${counts.passed} passed, ${seconds.toFixed(1)} s)`);
  const skips = output.split('\n').filter((line) => line.startsWith('SKIP '));
  for (const line of counts.failed > 0 ? [output] : skips) console.log(`     ${line}`);
}

const { values: options, positionals: filters } = parseArgs({
  allowPositionals: true,
  options: { all: { type: 'boolean' }, 'forbid-skips': { type: 'boolean' } },
});
const durations = readDurations();
const queue = longestFirst(findFiles(filters, options.all), durations);
if (queue.length === 0) {
  console.error(`No test file's path contains ${filters.join(' or ')}.`);
  process.exit(2);
}

const totals = { passed: 0, failed: 0, skipped: 0 };
const failedFiles = [];

async function workThroughQueue() {
  for (let file = queue.shift(); file; file = queue.shift()) {
    const start = performance.now();
    const result = await runFile(file);
    durations[file] = (performance.now() - start) / 1000;
    const counts = countResults(result);
    if (options['forbid-skips']) counts.failed += counts.skipped;
    for (const key of Object.keys(totals)) totals[key] += counts[key];
    if (counts.failed > 0) failedFiles.push(file);
    report(file, result.output, counts, durations[file]);
  }
}

await Promise.all(Array.from({ length: PARALLEL_FILES }, workThroughQueue));
mkdirSync(dirname(DURATIONS_FILE), { recursive: true });
writeFileSync(DURATIONS_FILE, JSON.stringify(durations));

if (failedFiles.length > 0) console.log(`\nFailures in:\n  ${failedFiles.join('\n  ')}`);
if (totals.skipped > 0) console.log(`\n${totals.skipped} skipped`);
console.log(`${totals.passed} passed, ${totals.failed} failed`);
process.exitCode = totals.failed > 0 ? 1 : 0;
