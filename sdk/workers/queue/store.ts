// Blobs in Redis. They are chunks in the fields of one key, so that they expire together.
import type { Redis } from 'ioredis';
import { EdgeqError } from '../../../codegen/errors.js';
import { indices } from '../../../codegen/numbers.js';
import { type Blob, type BlobName, fewAtATime, hashOf, newBytes } from './blobs.js';

const CHUNK_BYTES = 2 ** 20;

/** Redis lost it, or its run is over. Whoever still wants the job sends it again. */
export class MissingBlob extends Error {}

interface Chunk {
  readonly field: string;
  readonly start: number;
}

function chunksOf({ hash, length }: BlobName): Chunk[] {
  return indices(Math.ceil(length / CHUNK_BYTES)).map((index) => ({
    field: `${hash}:${index}`,
    start: index * CHUNK_BYTES,
  }));
}

function damaged(): EdgeqError {
  return new EdgeqError(
    'data in Redis does not match its hash',
    'Check that nothing else writes keys named edgeq:*, and run the command again.',
    'environment',
  );
}

export class Store {
  readonly key: string;
  private readonly redis: Redis;
  private readonly expiryMs: number;

  constructor(redis: Redis, key: string, expiryMs: number) {
    this.redis = redis;
    this.key = key;
    this.expiryMs = expiryMs;
  }

  /** Any write may be the one that makes the key, so each sets the expiry. */
  async setField(field: string, value: string | Buffer): Promise<void> {
    await Promise.all([
      this.redis.hset(this.key, field, value),
      this.redis.pexpire(this.key, this.expiryMs),
    ]);
  }

  /** Sends only the chunks that Redis lacks. */
  async put(blobs: readonly Blob[]): Promise<void> {
    const missing = new Map<string, Uint8Array>();
    for (const { name, bytes } of blobs) {
      for (const { field, start } of chunksOf(name))
        missing.set(field, bytes.subarray(start, start + CHUNK_BYTES));
    }
    for (const field of await this.redis.hkeys(this.key)) missing.delete(field);
    await fewAtATime([...missing], ([field, { buffer, byteOffset, length }]) =>
      this.setField(field, Buffer.from(buffer, byteOffset, length)),
    );
  }

  async get(name: BlobName): Promise<Uint8Array> {
    const bytes = newBytes(name.length, name.isShared);
    await fewAtATime(chunksOf(name), async ({ field, start }) => {
      const chunk = await this.redis.hgetBuffer(this.key, field);
      if (chunk === null) throw new MissingBlob('its data is no longer in Redis');
      if (start + chunk.length > bytes.length) throw damaged();
      bytes.set(chunk, start);
    });
    if ((await hashOf(bytes)) !== name.hash) throw damaged();
    return bytes;
  }

  async remove(name: BlobName): Promise<void> {
    await this.redis.hdel(this.key, ...chunksOf(name).map(({ field }) => field));
  }

  async clear(): Promise<void> {
    await this.redis.unlink(this.key);
  }
}
