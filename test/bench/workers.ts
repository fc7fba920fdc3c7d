// Times `edgeq quantize --method mrem` on one thread, on two local workers, and on two through Redis.
// Flags are passed on. Run it on an idle machine with two cores or more.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageFile } from '../../codegen/package-files.js';
import { newFolder } from '../sdk/fixtures.js';
import { Program, startRedis, stopAll } from '../support/redis.js';
import { printHeading, printRow } from './measure-method.js';
import { TASKS } from './text-tables.js';

const { source, train } = TASKS.stories260K;
const QUANTIZE = ['quantize', source, '--data', ...train, '--method', 'mrem', '--weight-bits', '4'];

function edgeq(args: string[]): Program {
  const entry = packageFile('bin', 'edgeq.js');
  return new Program(process.execPath, [entry, ...args], { EDGEQ_THREADS: '1' });
}

async function timed(flags: string[]) {
  const [output, start] = [join(newFolder(), 'model.eq'), performance.now()];
  const run = edgeq([...QUANTIZE, ...flags, ...process.argv.slice(2), '-o', output]);
  if ((await run.exited) !== 0) throw new Error(run.output);
  return { seconds: (performance.now() - start) / 1000, file: readFileSync(output) };
}

async function throughRedis() {
  const { url } = await startRedis();
  for (const _ of [0, 1]) await edgeq(['worker', '--queue', url, '--workers', '1']).says(/^Ready/m);
  return timed(['--queue', url]).finally(stopAll);
}

const WAYS = {
  One: () => timed(['--workers', '1']),
  'Two threads': () => timed(['--workers', '2']),
  'Two through Redis': throughRedis,
};

printHeading('MREM on stories260K', ['Workers', 'Seconds', 'Speed']);
let first: Awaited<ReturnType<typeof timed>>;
for (const [name, run] of Object.entries(WAYS)) {
  const own = await run();
  first ??= own;
  if (!own.file.equals(first.file)) throw new Error(`${name} gives another file`);
  printRow([name, own.seconds.toFixed(0), `${(first.seconds / own.seconds).toFixed(2)}×`]);
}
