// What a run and a worker agree on: the names of the keys, and what a BullMQ job holds.
import type { Redis } from 'ioredis';
import * as v from 'valibot';
import { BLOB_NAME } from './blobs.js';
import type { QueueSettings } from './settings.js';
import { Store } from './store.js';

/** Of every key. */
export const PREFIX = 'edgeq';

export const JOB_DATA = v.object({
  run: v.pipe(v.string(), v.uuid()),
  /** New each time that a job is sent. */
  ticket: v.pipe(v.number(), v.safeInteger()),
  task: v.pipe(v.string(), v.regex(/^[\w .-]{1,100}$/)),
  input: BLOB_NAME,
});

export type JobData = v.InferOutput<typeof JOB_DATA>;

export function queueName({ version }: QueueSettings): string {
  return `jobs-${version}`;
}

export function inputsOf(redis: Redis, run: string, { expiryMs }: QueueSettings): Store {
  return new Store(redis, `${PREFIX}:run:${run}:inputs`, expiryMs);
}

/** BullMQ gives its keys no expiry, but for a timer whose end starts the search for stalled jobs. */
export function lastingKeysOf({ keys }: { keys: Record<string, string> }): string[] {
  return Object.values(keys).filter((key) => key !== keys['stalled-check']);
}

export async function renewKeys(
  redis: Redis,
  keys: readonly string[],
  { expiryMs }: QueueSettings,
): Promise<void> {
  await Promise.all(keys.map((key) => redis.pexpire(key, expiryMs)));
}
