// `edgeq quantize` and `edgeq worker` as processes of their own, which can be killed.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { packageFile } from '../../../codegen/package-files.js';
import { testNeeding } from '../../support/needs.js';
import {
  freePort,
  LOOPBACK,
  newCertificate,
  Program,
  startRedis,
  stopAll,
  until,
} from '../../support/redis.js';
import { folderOf } from '../../support/text-models.js';
import { writeData } from '../../support/transformers.js';
import { newFolder } from '../fixtures.js';

const QUANTIZE_FLAGS = ['--method', 'mrem', '--steps', '16', '--context', '24', '--seed', '5'];
const PASSWORD = 'hunter2';
const JOB_DONE = /: done in/;

const model = folderOf('llama');
const [data] = writeData(model, 'generation');

function edgeq(args: string[], environment = {}): Program {
  return new Program(process.execPath, [packageFile('bin', 'edgeq.js'), ...args], environment);
}

function startQuantize(flags: string[], environment = {}) {
  const output = join(newFolder(), 'tiny.eq');
  const args = ['quantize', model, '--data', data, '-o', output, ...QUANTIZE_FLAGS, ...flags];
  const program = edgeq(args, environment);
  async function file(): Promise<Buffer> {
    assert.is(await program.ends(), 0, program.output);
    return readFileSync(output);
  }
  return { program, file };
}

let fileOfOneWorker: Promise<Buffer>;

async function assertUsualFile(run: ReturnType<typeof startQuantize>): Promise<void> {
  fileOfOneWorker ??= startQuantize(['--workers', '1']).file();
  const [actual, expected] = await Promise.all([run.file(), fileOfOneWorker]);
  assert.ok(actual.equals(expected), 'it is the file that one worker gives');
}

async function startWorker(url: string, environment = {}): Promise<Program> {
  const worker = edgeq(['worker', '--queue', url, '--workers', '1'], environment);
  await worker.says(/^Ready/m);
  return worker;
}

async function hasUnansweredJob(client): Promise<boolean> {
  const [active] = await client.keys('edgeq:jobs-*:active');
  const id = active && (await client.lindex(active, 0));
  if (!id) return false;
  const ticket = `edgeq:run:${id.replace(/-(\d+)$/, ':ticket:$1')}`;
  return (await client.hkeys(ticket)).join() === 'open';
}

/** Leaves the only worker frozen, with a job that it has taken and not answered. */
async function freezeInMidJob(worker: Program, client): Promise<void> {
  await until('a job in progress', async () => {
    if (!(await hasUnansweredJob(client))) return false;
    worker.signal('SIGSTOP');
    if (await hasUnansweredJob(client)) return true;
    worker.signal('SIGCONT');
    return false;
  });
}

test.after.each(stopAll);

test('two local workers give the same file as one', async () => {
  await assertUsualFile(startQuantize(['--workers', '2']));
});

testNeeding(test, 'redis-server', 'so do two workers through Redis', async () => {
  const redis = await startRedis();
  const workers = await Promise.all([startWorker(redis.url), startWorker(redis.url)]);
  await assertUsualFile(startQuantize(['--queue', redis.url]));
  for (const worker of workers) {
    worker.signal('SIGTERM');
    assert.is(await worker.ends(), 0, worker.output);
    assert.match(worker.output, JOB_DONE);
  }
  const client = redis.client();
  assert.equal([await client.keys('edgeq:run:*'), await client.exists('edgeq:workers')], [[], 0]);
});

testNeeding(test, 'redis-server', 'a worker killed in mid-job loses nothing', async () => {
  const redis = await startRedis();
  const shortLock = { EDGEQ_QUEUE_LOCK: '3' };
  const doomed = await startWorker(redis.url, shortLock);
  const run = startQuantize(['--queue', redis.url]);
  await freezeInMidJob(doomed, redis.client());
  doomed.signal('SIGKILL');
  await startWorker(redis.url, shortLock);
  await assertUsualFile(run);
  assert.match(run.program.output, /was lost; sending it again/);
});

testNeeding(test, 'redis-server', 'a restart of Redis loses nothing', async () => {
  const redis = await startRedis();
  const worker = await startWorker(redis.url);
  const run = startQuantize(['--queue', redis.url]);
  await worker.says(JOB_DONE);
  await freezeInMidJob(worker, redis.client());
  await redis.kill();
  await run.program.says(/Lost Redis/);
  worker.signal('SIGCONT');
  await redis.start();
  await assertUsualFile(run);
  assert.match(run.program.output, /was lost; sending it again/);
});

testNeeding(test, ['redis-server', 'openssl'], 'TLS and a password work', async () => {
  const tls = newCertificate();
  const redis = await startRedis({ tls, password: PASSWORD });
  const url = `rediss://:${PASSWORD}@${redis.host}`;
  const trusting = { NODE_EXTRA_CA_CERTS: tls.certificate, EDGEQ_DEBUG: '1' };
  const doubter = edgeq(['worker', '--queue', url], { EDGEQ_DEBUG: '1' });
  const worker = await startWorker(redis.url, { ...trusting, EDGEQ_QUEUE_PASSWORD: PASSWORD });
  const run = startQuantize(['--queue', url, '--json'], trusting);
  await assertUsualFile(run);
  assert.is(await doubter.ends(), 2);
  assert.match(doubter.output, /self.signed certificate\n.*NODE_EXTRA_CA_CERTS/);
  assert.not.match(doubter.output + worker.output + run.program.output, PASSWORD);
});

testNeeding(test, 'redis-server', 'a queue with no worker is reported', async () => {
  const { url } = await startRedis();
  const { program } = startQuantize(['--queue', url], { EDGEQ_QUEUE_WAIT: '1' });
  assert.is(await program.ends(), 2);
  assert.match(
    program.output,
    /Waiting up to 1 s for a worker.*\n.*no worker came.*\n.*edgeq worker/,
  );
});

test('no failure shows the password, wherever the URL is put', async () => {
  const url = `redis://:${PASSWORD}@${LOOPBACK}:${await freePort()}`;
  const debug = { EDGEQ_DEBUG: '1' };
  const worker = (...args: string[]) => edgeq(['worker', '--json', ...args], debug);
  const failures = [
    [() => startQuantize(['--queue', url, '--json'], debug).program, /cannot reach Redis/],
    [() => worker('--queue', `${url}x`), /URL cannot be read/],
    [() => worker('--queue', url, `--password=${PASSWORD}`), /unknown option '--password'/],
    [() => worker('--queue', url, '--workers', url), /is invalid/],
    [() => edgeq(['inspect', url, '--json'], debug), /no such file/],
  ] as const;
  for (const [start, cause] of failures) {
    const program = start();
    assert.is(await program.ends(), 2);
    assert.match(program.output, cause);
    assert.not.match(program.output, PASSWORD);
  }
});

test.run();
