// Both ends of a queue in one process, with tasks that a test can hold up.
import { EventEmitter, once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { inspect } from 'node:util';
import { Queue } from 'bullmq';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices, sum } from '../../../codegen/numbers.js';
import { EdgeqError } from '../../../sdk/index.js';
import { parseAddress } from '../../../sdk/workers/queue/address.js';
import { onQueue } from '../../../sdk/workers/queue/coordinator.js';
import { PREFIX, queueName } from '../../../sdk/workers/queue/protocol.js';
import { serve } from '../../../sdk/workers/queue/server.js';
import { type QueueSettings, settingsFor } from '../../../sdk/workers/queue/settings.js';
import { replyTo } from '../../../sdk/workers/reply.js';
import { sharedFloats } from '../../../sdk/workers/shared-memory.js';
import { testNeeding } from '../../support/needs.js';
import { freePort, LOOPBACK, startRedis, stopAll, until } from '../../support/redis.js';
import { refusal } from '../fixtures.js';

const PASSWORD = 'p@ss/w0rd';
const SHORT_MS = 500;
/** Still long enough for a live server on a busy machine. */
const BRIEF_ANSWER_MS = 2000;
const MEGABYTE_OF_FLOATS = 2 ** 18;

const ECHO = { name: 'echo', run: (input) => input };
const STEP = {
  name: 'step',
  run: ({ weights, state }) => state.map((value, at) => value + weights[at]),
};
const REFUSE = {
  name: 'refuse',
  run() {
    throw new EdgeqError('it is too wide', 'Make it narrower.', 'check');
  },
};
const CRASH = { name: 'crash', run: (input) => input.absent.field };

const cleanUps: (() => Promise<unknown>)[] = [];

/** A task whose jobs do not end until it is released. */
function heldTask() {
  let release: () => void;
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  const task = {
    name: 'held',
    startCount: 0,
    release,
    async run(input) {
      task.startCount++;
      await released;
      return input;
    },
  };
  return task;
}

async function startWorker(settings: QueueSettings, ownTasks = [], slots = 1) {
  const tasks = [ECHO, STEP, REFUSE, CRASH, ...ownTasks];
  const controller = new AbortController();
  const lines: string[] = [];
  const printer = new EventEmitter().on('line', (line) => lines.push(line));
  const served = serve(settings, {
    answer: (request) => replyTo(request, tasks, undefined),
    onProgress: (line) => printer.emit('line', line),
    ...{ slots, signal: controller.signal },
  });
  function stop() {
    controller.abort();
    return served;
  }
  cleanUps.push(stop);
  await Promise.race([served, once(printer, 'line')]);
  return { lines, stop };
}

async function openRun(settings: QueueSettings, lines: string[] = []) {
  const workers = await onQueue(settings, (line) => lines.push(line));
  cleanUps.push(() => workers.close());
  return workers;
}

function testWithRedis(title: string, body, options = {}) {
  testNeeding(test, 'redis-server', title, async () => {
    const redis = await startRedis(options);
    await body({ redis, settings: settingsFor(redis.url) });
  });
}

async function statistic(client, name: string): Promise<number> {
  return Number(new RegExp(`${name}:(\\d+)`).exec(await client.info('stats'))[1]);
}

test.after.each(async () => {
  await Promise.allSettled(cleanUps.splice(0).map((cleanUp) => cleanUp()));
  stopAll();
});

testWithRedis('outputs keep their order, though the first ends last', async ({ settings }) => {
  const held = heldTask();
  const firstHeld = { name: 'first', run: (input) => (input === 0 ? held.run(input) : input) };
  await Promise.all([startWorker(settings, [firstHeld]), startWorker(settings, [firstHeld])]);
  const workers = await openRun(settings);
  let doneCount = 0;
  const outputs = await workers.run(firstHeld, indices(12), () => {
    if (++doneCount === 11) held.release();
  });
  assert.equal([outputs, doneCount], [indices(12), 12]);
  assert.equal(await workers.run(ECHO, []), []);
});

testWithRedis('weights travel once, and spent state is deleted', async ({ redis, settings }) => {
  await startWorker(settings);
  const [workers, client] = [await openRun(settings), redis.client()];
  const weights = sharedFloats(4.5 * MEGABYTE_OF_FLOATS);
  weights.set(weights.map((_, at) => at));
  let state = new Float32Array(10_000);
  for (const _round of indices(4)) {
    [state] = await workers.run(STEP, [{ weights, state }]);
    const keys = await client.keys('edgeq:run:*');
    assert.equal(await Promise.all(keys.map((key) => client.hlen(key))), [5], 'only the weights');
  }
  assert.equal(
    state,
    state.map((_, at) => 4 * at),
  );
  for (const direction of ['input', 'output']) {
    const copies = (await statistic(client, `total_net_${direction}_bytes`)) / weights.byteLength;
    assert.is(Math.floor(copies), 1, direction);
  }
  await workers.close();
  assert.equal(await client.keys('edgeq:run:*'), []);
});

testWithRedis('every key of a run in progress has an expiry', async ({ redis, settings }) => {
  const held = heldTask();
  await startWorker(settings, [held]);
  const client = redis.client();
  const outputs = (await openRun(settings)).run(held, [1, 2]);
  await until(
    'both jobs',
    async () => (await client.keys('edgeq:*:wait')).length * held.startCount,
  );
  await until('every key to have an expiry', async () => {
    const keys = await client.keys('*');
    const expiries = await Promise.all(keys.map((key) => client.pttl(key)));
    return !expiries.includes(-1);
  });
  held.release();
  assert.equal(await outputs, [1, 2]);
});

testWithRedis('a run that ends takes nothing from another', async ({ settings }) => {
  const held = heldTask();
  await startWorker(settings, [held]);
  const lines = [];
  const [staying, leaving] = [await openRun(settings, lines), await openRun(settings)];
  const weights = sharedFloats(10_000).fill(3);
  await leaving.run(ECHO, [weights]);
  const outputs = staying.run(held, [1, weights]);
  await until('the first job', () => held.startCount > 0);
  await leaving.close();
  held.release();
  assert.equal([await outputs, lines], [[1, weights], []]);
});

testWithRedis('a bad job fails, and the worker goes on', async ({ redis, settings }) => {
  const worker = await startWorker(settings);
  const workers = await openRun(settings);
  const error = await refusal(() => workers.run(REFUSE, [1, 2, 3]), /^it is too wide$/);
  assert.equal([error.hint, error.kind], ['Make it narrower.', 'check']);
  await refusal(() => workers.run(CRASH, [{}]), /a job of crash failed on .*undefined/);
  await refusal(() => workers.run({ ...ECHO, name: 'other' }, [1]), /no task named other/);
  const queue = new Queue(queueName(settings), { connection: redis.client(), prefix: PREFIX });
  await queue.add('echo', { task: 'echo', input: 'none' });
  await queue.close();
  assert.equal(await workers.run(ECHO, [5]), [5]);
  assert.ok(worker.lines.includes('Dropped a malformed job'));
});

testWithRedis('data that changed in Redis is refused', async ({ redis, settings }) => {
  const first = await startWorker(settings);
  const [workers, client] = [await openRun(settings), redis.client()];
  const weights = sharedFloats(10_000);
  await workers.run(ECHO, [weights]);
  await first.stop();
  const [key] = await client.keys('edgeq:run:*:inputs');
  const [field] = await client.hkeys(key);
  await client.hset(key, field, Buffer.alloc(weights.byteLength, 1));
  await startWorker(settings);
  await refusal(() => workers.run(ECHO, [weights]), /does not match its hash/);
});

testWithRedis('a job that keeps ending its workers is reported', async ({ settings }) => {
  const stops = [];
  for (const index of indices(5)) {
    const fatal = { name: 'fatal', run: () => stops[index]() };
    stops.push((await startWorker(settings, [fatal])).stop);
  }
  const workers = await openRun(settings);
  await refusal(() => workers.run({ ...ECHO, name: 'fatal' }, [1]), /fatal was lost 4 times/);
});

testWithRedis('a run outlives the loss of all its keys', async ({ redis, settings }) => {
  const held = heldTask();
  await startWorker(settings, [held], 2);
  const inputs = indices(6).map((index) => sharedFloats(10_000).fill(index));
  const outputs = (await openRun(settings)).run(held, inputs);
  await until('two jobs', () => held.startCount === 2);
  await redis.kill();
  held.release();
  await redis.start();
  assert.equal(await outputs, inputs);
});

testWithRedis('Redis that stays away is reported', async ({ redis, settings }) => {
  const held = heldTask();
  const worker = await startWorker(settings, [held]);
  const workers = await openRun({ ...settings, outageMs: SHORT_MS });
  const refused = refusal(() => workers.run(held, [1]), /did not come back within 0.5 s/);
  await until('the job', () => held.startCount > 0);
  await redis.kill();
  await refused;
  await Promise.all([workers.close(), worker.stop()]);
});

testWithRedis('so is Redis that freezes with a command in hand', async ({ redis, settings }) => {
  await startWorker({ ...settings, answerMs: BRIEF_ANSWER_MS });
  const workers = await openRun({ ...settings, answerMs: BRIEF_ANSWER_MS, outageMs: SHORT_MS });
  redis.freeze();
  await refusal(() => workers.run(ECHO, [1]), /did not come back within 0.5 s/);
});

testWithRedis('the loss of every worker is reported', async ({ settings }) => {
  const held = heldTask();
  const worker = await startWorker(settings, [held]);
  const workers = await openRun({ ...settings, outageMs: SHORT_MS });
  const refused = refusal(() => workers.run(held, [1]), /every worker left .* within 0.5 s/);
  await until('the job', () => held.startCount > 0);
  await worker.stop();
  await refused;
});

testWithRedis('a run waits for a worker that is late', async ({ settings }) => {
  const lines = [];
  const opened = openRun({ ...settings, startMs: Infinity }, lines);
  await until('the wait', () => lines.length > 0);
  await startWorker(settings);
  assert.equal(await (await opened).run(ECHO, [1]), [1]);
});

testWithRedis('a worker of another version is named, and gets no job', async ({ settings }) => {
  const stranger = await startWorker({ ...settings, version: '9.9.9' });
  await refusal(() => openRun({ ...settings, startMs: SHORT_MS }), /run edgeq 9.9.9, and this is/);
  await startWorker(settings);
  assert.is(sum(await (await openRun(settings)).run(ECHO, indices(8))), 28);
  assert.is(stranger.lines.length, 1);
});

testWithRedis(
  'a full Redis is reported',
  async ({ settings }) => {
    await startWorker(settings);
    const workers = await openRun(settings);
    const input = new Float32Array(16 * MEGABYTE_OF_FLOATS);
    const error = await refusal(() => workers.run(ECHO, [input]), /refused a command: OOM/);
    assert.match(error.hint, /maxmemory/);
  },
  { flags: ['--maxmemory', '8mb'] },
);

testWithRedis(
  'a password opens the queue, and a wrong one is not shown',
  async ({ redis, settings }) => {
    const withPassword = (password: string, database = 3) =>
      settingsFor(`redis://:${encodeURIComponent(password)}@${redis.host}/${database}`);
    await refusal(() => openRun(settings), /needs a password/);
    for (const open of [openRun, startWorker]) {
      const error = await refusal(() => open(withPassword('hunter2')), /refused the user or/);
      assert.not.match(inspect(error), 'hunter2');
    }
    await refusal(() => openRun(withPassword(PASSWORD, 99)), /DB index is out of range/);
    await startWorker(withPassword(PASSWORD));
    assert.equal(await (await openRun(withPassword(PASSWORD))).run(ECHO, [1]), [1]);
  },
  { password: PASSWORD },
);

testWithRedis(
  'a server that quotes the password is not quoted',
  async ({ redis }) => {
    const settings = settingsFor(`redis://:hunter2@${redis.host}`);
    const error = await refusal(() => openRun(settings), /unknown command/);
    assert.not.match(inspect(error), 'hunter2');
  },
  { flags: ['--rename-command', 'AUTH', ''] },
);

test('a closed port and a silent server are reported', async () => {
  const closed = settingsFor(`redis://${LOOPBACK}:${await freePort()}`);
  await refusal(() => openRun(closed), /cannot reach Redis at .*ECONNREFUSED/);
  await refusal(() => startWorker(closed), /cannot reach Redis at .*ECONNREFUSED/);

  const silent = createServer((socket) => socket.resume()).listen(0, LOOPBACK);
  cleanUps.push(async () => silent.close());
  await once(silent, 'listening');
  const { port } = silent.address() as AddressInfo;
  for (const scheme of ['redis', 'rediss']) {
    const settings = { ...settingsFor(`${scheme}://${LOOPBACK}:${port}`), answerMs: SHORT_MS };
    await refusal(() => openRun(settings), /cannot reach Redis at .*(timeout|ETIMEDOUT)/);
  }
});

test('a URL is read in full, and a bad one is not quoted', async () => {
  assert.equal(parseAddress('rediss://ann:a%2Fb@[::1]:7000/2'), {
    ...{ label: '[::1]:7000', host: '::1', port: 7000, database: 2, usesTls: true },
    ...{ username: 'ann', password: 'a/b' },
  });
  const badUrls = [
    ...['hunter2', 'http://:hunter2@host', 'redis://:hunter2@', 'redis://:hunter2%@host'],
    ...['redis://ann:12/hunter2@host', 'redis://host?password=hunter2', 'redis:hunter2@host'],
  ];
  for (const url of badUrls) {
    const error = await refusal(() => parseAddress(url), /the queue's URL/);
    assert.not.match(inspect(error), 'hunter2');
  }
});

test.run();
