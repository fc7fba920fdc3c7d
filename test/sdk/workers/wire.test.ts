import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { BlobNamer, newBytes } from '../../../sdk/workers/queue/blobs.js';
import { BlobCache } from '../../../sdk/workers/queue/cache.js';
import { pack, unpack } from '../../../sdk/workers/queue/wire.js';
import { inSharedMemory } from '../../../sdk/workers/shared-memory.js';

const LARGE = 20_000;

function ramp(length: number) {
  return Float32Array.from({ length }, (_, at) => at);
}

/** Through a cache, as on a worker. */
async function roundTrip<Value>(value: Value): Promise<Value> {
  const { root, blobs } = await pack(value, new BlobNamer());
  const cache = new BlobCache(Infinity);
  async function fetch({ hash, length, isShared }) {
    const bytes = newBytes(length, isShared);
    bytes.set(blobs.find(({ name }) => name.hash === hash).bytes);
    return bytes;
  }
  return (await unpack(root, (name) => cache.get(name, fetch))) as Value;
}

async function largeBlobsOf(value: unknown) {
  const { root, blobs } = await pack(value, new BlobNamer());
  return blobs.map(({ name }) => name).filter(({ hash }) => hash !== root.hash);
}

test('references, maps and odd numbers survive', async () => {
  const weights = ramp(5);
  const first = { weights, inputs: [] };
  const second = { weights, inputs: [first] };
  const odd = [NaN, -0, -Infinity, undefined, 2n ** 70n];
  const copy = await roundTrip({ steps: [first, second], peaks: new Map([[second, 3]]), odd });
  assert.is(copy.steps[1].inputs[0], copy.steps[0]);
  assert.is(copy.steps[1].weights, copy.steps[0].weights);
  assert.is(copy.peaks.get(copy.steps[1]), 3);
  assert.equal(copy.steps[0].weights, weights);
  assert.ok(odd.every((value, at) => Object.is(copy.odd[at], value)));
});

test('each kind of view keeps its type and values, at any offset', async () => {
  const { buffer } = Uint8Array.from({ length: 64 }, (_, at) => at * 3);
  const views = [
    ...[new Int8Array(buffer, 11, 3), new Uint8Array(buffer, 13, 0), new Int16Array(buffer, 14, 2)],
    ...[new Uint16Array(buffer, 18, 1), new Int32Array(buffer, 20, 2), new DataView(buffer, 17, 5)],
    ...[new Uint32Array(buffer, 28, 1), new Float32Array(buffer, 12, 3)],
    ...[new Float64Array(buffer, 32, 2), new BigInt64Array(buffer, 48, 1)],
  ];
  assert.equal(await roundTrip(views), views);
});

test('many views on one buffer are one blob, and still overlap', async () => {
  const whole = ramp(LARGE);
  const views = Array.from({ length: 100 }, (_, at) => whole.subarray(at * 150, at * 150 + 200));
  assert.is((await largeBlobsOf(views)).length, 1);
  const copy = await roundTrip(views);
  assert.equal(copy, views);
  copy[0][150] = -1;
  assert.is(copy[1][0], -1);
});

test('a slice is sent without the rest of its buffer, unless that is shared', async () => {
  const lengthSent = async (whole) => (await largeBlobsOf(whole.subarray(6000, 12_000)))[0].length;
  assert.is(await lengthSent(ramp(LARGE)), 6000 * 4);
  assert.is(await lengthSent(inSharedMemory(ramp(LARGE))), LARGE * 4);
});

test('shared memory arrives shared, and other memory does not', async () => {
  const arrays = [inSharedMemory(ramp(LARGE)), inSharedMemory(ramp(3)), ramp(LARGE), ramp(3)];
  const copy = await roundTrip(arrays);
  assert.equal(copy, arrays);
  const areShared = copy.map(({ buffer }) => buffer instanceof SharedArrayBuffer);
  assert.equal(areShared, [true, true, false, false]);
});

test('equal buffers arrive as separate ones', async () => {
  const [first, second] = await roundTrip([new Float32Array(LARGE), new Float32Array(LARGE)]);
  first[0] = 1;
  assert.is(second[0], 0);
});

test('a buffer that changed between calls gets a new name', async () => {
  const state = ramp(LARGE);
  const [before] = await largeBlobsOf(state);
  state[7] = -1;
  const [after] = await largeBlobsOf(state);
  assert.is.not(after.hash, before.hash);
});

test('code cannot be sent', async () => {
  const error = await pack({ run: () => 1 }, new BlobNamer()).catch((thrown) => thrown);
  assert.match(error.message, /could not be cloned/);
});

test('the cache drops what was used longest ago', async () => {
  const cache = new BlobCache(20);
  let fetched = '';
  for (const hash of 'abacabxa') {
    await cache.get({ hash, length: hash === 'x' ? 21 : 10, isShared: false }, async () => {
      fetched += hash;
      return new Uint8Array();
    });
  }
  assert.is(fetched, 'abcbx');
});

test("one job's failed fetch does not fail another that waited for it", async () => {
  const cache = new BlobCache(20);
  const name = { hash: 'a', length: 1, isShared: true };
  const [first, second] = await Promise.allSettled([
    cache.get(name, () => Promise.reject(new Error('gone'))),
    cache.get(name, async () => Uint8Array.of(7)),
  ]);
  assert.is(first.status, 'rejected');
  assert.equal(second, { status: 'fulfilled', value: Uint8Array.of(7) });
});

test.run();
