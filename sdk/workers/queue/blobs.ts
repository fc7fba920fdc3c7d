// A blob is a run of bytes that is known by its SHA-256.
import { createHash } from 'node:crypto';
import * as v from 'valibot';
import { breathe } from '../task.js';

const BYTES_BETWEEN_BREATHS = 16 * 2 ** 20;
/** Enough to hide the network's delay, and few enough to keep Redis's buffers small. */
const MOST_AT_ONCE = 8;

export const BLOB_NAME = v.object({
  hash: v.pipe(v.string(), v.regex(/^[0-9a-f]{64}$/)),
  length: v.pipe(v.number(), v.safeInteger(), v.minValue(0)),
  /** Whether it belongs in a SharedArrayBuffer. */
  isShared: v.boolean(),
});

export type BlobName = v.InferOutput<typeof BLOB_NAME>;

export interface Blob {
  readonly name: BlobName;
  readonly bytes: Uint8Array;
}

/** Gives a blob's bytes, in a buffer that holds nothing else. */
export type FetchBlob = (name: BlobName) => Promise<Uint8Array>;

export function newBytes(length: number, isShared: boolean): Uint8Array {
  return new Uint8Array(isShared ? new SharedArrayBuffer(length) : new ArrayBuffer(length));
}

/** In parts, so that locks are renewed while gigabytes are hashed. */
export async function hashOf(bytes: Uint8Array): Promise<string> {
  const hash = createHash('sha256');
  for (let start = 0; start < bytes.length; start += BYTES_BETWEEN_BREATHS) {
    if (start > 0) await breathe();
    hash.update(bytes.subarray(start, start + BYTES_BETWEEN_BREATHS));
  }
  return hash.digest('hex');
}

type HashesByRange = WeakMap<ArrayBufferLike, Map<string, string>>;

const sharedHashes: HashesByRange = new WeakMap();

/** Hashes a shared buffer once for all, and any other once in the life of this object. */
export class BlobNamer {
  private readonly ownHashes: HashesByRange = new WeakMap();

  async blobOf(bytes: Uint8Array): Promise<Blob> {
    const { buffer, byteOffset, length } = bytes;
    const isShared = buffer instanceof SharedArrayBuffer;
    const known = isShared ? sharedHashes : this.ownHashes;
    const ranges = known.get(buffer) ?? new Map<string, string>();
    const range = `${byteOffset}+${length}`;
    const hash = ranges.get(range) ?? (await hashOf(bytes));
    known.set(buffer, ranges.set(range, hash));
    return { name: { hash, length, isShared }, bytes };
  }
}

export async function fewAtATime<Item, Result>(
  items: readonly Item[],
  transfer: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let start = 0; start < items.length; start += MOST_AT_ONCE) {
    const some = items.slice(start, start + MOST_AT_ONCE);
    results.push(...(await Promise.all(some.map(transfer))));
  }
  return results;
}
