// The list of live workers. Its times are Redis's, since the machines' clocks may differ.
import type { Redis } from 'ioredis';
import * as v from 'valibot';
import { PREFIX } from './protocol.js';
import type { QueueSettings } from './settings.js';

const KEY = `${PREFIX}:workers`;

/** Every version must keep these fields, to be able to name the others. */
const PRESENCE = v.object({
  id: v.string(),
  version: v.pipe(v.string(), v.regex(/^[\w.+-]{1,100}$/)),
  /** How many jobs it runs at once. */
  slots: v.pipe(v.number(), v.safeInteger(), v.minValue(1)),
});
const PRESENCE_AS_JSON = v.pipe(v.string(), v.parseJson(), PRESENCE);

export type Presence = v.InferOutput<typeof PRESENCE>;

async function redisTimeMs(redis: Redis): Promise<number> {
  const [seconds, microseconds] = await redis.time();
  return Number(seconds) * 1000 + Math.floor(Number(microseconds) / 1000);
}

/** It holds for as long as a lock. */
export async function announce(
  redis: Redis,
  worker: Presence,
  { lockMs, expiryMs }: QueueSettings,
): Promise<void> {
  const now = await redisTimeMs(redis);
  await Promise.all([
    redis.zremrangebyscore(KEY, '-inf', now),
    redis.zadd(KEY, now + lockMs, JSON.stringify(worker)),
    redis.pexpire(KEY, Math.max(expiryMs, lockMs)),
  ]);
}

export async function withdraw(redis: Redis, worker: Presence): Promise<void> {
  await redis.zrem(KEY, JSON.stringify(worker));
}

export async function liveWorkers(redis: Redis): Promise<Presence[]> {
  const entries = await redis.zrangebyscore(KEY, await redisTimeMs(redis), '+inf');
  return entries.flatMap((entry) => {
    const { success, output } = v.safeParse(PRESENCE_AS_JSON, entry);
    return success ? [output] : [];
  });
}
