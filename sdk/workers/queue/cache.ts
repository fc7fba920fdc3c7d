// The blobs that a worker has fetched, so that a model's weights cross the wire once.
import type { BlobName, FetchBlob } from './blobs.js';

interface Entry {
  readonly length: number;
  readonly bytes: Promise<Uint8Array>;
}

/** Drops what was used longest ago. */
export class BlobCache {
  private readonly mostBytes: number;
  /** In order of use. */
  private readonly entries = new Map<string, Entry>();
  private heldBytes = 0;

  constructor(mostBytes: number) {
    this.mostBytes = mostBytes;
  }

  async get(name: BlobName, fetch: FetchBlob): Promise<Uint8Array> {
    if (name.length > this.mostBytes) return fetch(name);
    const known = this.entries.get(name.hash);
    const entry = known ?? { length: name.length, bytes: fetch(name) };
    this.keep(name.hash, entry);
    try {
      return await entry.bytes;
    } catch (error) {
      if (this.entries.get(name.hash) === entry) this.drop(name.hash);
      // Another job was fetching it, perhaps for a run that has since ended.
      if (known) return this.get(name, fetch);
      throw error;
    }
  }

  private keep(hash: string, entry: Entry): void {
    this.drop(hash);
    this.entries.set(hash, entry);
    this.heldBytes += entry.length;
    for (const oldest of this.entries.keys()) {
      if (this.heldBytes <= this.mostBytes) break;
      this.drop(oldest);
    }
  }

  private drop(hash: string): void {
    this.heldBytes -= this.entries.get(hash)?.length ?? 0;
    this.entries.delete(hash);
  }
}
