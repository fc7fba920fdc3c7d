// Where one sending of a job is answered. Either side gives the job up by clearing its ticket.
import type { Redis } from 'ioredis';
import * as v from 'valibot';
import type { Reply } from '../reply.js';
import { BLOB_NAME, BlobNamer } from './blobs.js';
import { type JobData, PREFIX } from './protocol.js';
import type { QueueSettings } from './settings.js';
import { MissingBlob, Store } from './store.js';
import { pack, unpack } from './wire.js';

const OPEN_FIELD = 'open';
const REPLY_FIELD = 'reply';

export class Ticket {
  readonly key: string;
  private readonly redis: Redis;
  private readonly store: Store;

  constructor(redis: Redis, { run, ticket }: JobData, { expiryMs }: QueueSettings) {
    this.key = `${PREFIX}:run:${run}:ticket:${ticket}`;
    this.redis = redis;
    this.store = new Store(redis, this.key, expiryMs);
  }

  open(): Promise<void> {
    return this.store.setField(OPEN_FIELD, '');
  }

  async isOpen(): Promise<boolean> {
    return (await this.redis.hexists(this.key, OPEN_FIELD)) === 1;
  }

  clear(): Promise<void> {
    return this.store.clear();
  }

  /** Returns whether the reply was still wanted. */
  async answer(reply: Reply): Promise<boolean> {
    if (!(await this.isOpen())) return false;
    const { root, blobs } = await pack(reply, new BlobNamer());
    await this.store.put(blobs);
    // A quick reader may clear the ticket as soon as it has the reply, so this is asked first.
    const isWanted = await this.isOpen();
    if (isWanted) await this.store.setField(REPLY_FIELD, JSON.stringify(root));
    else await this.clear();
    return isWanted;
  }

  async read(): Promise<Reply | 'open' | 'lost'> {
    const [open, root] = await this.redis.hmget(this.key, OPEN_FIELD, REPLY_FIELD);
    if (root === null) return open === null ? 'lost' : 'open';
    try {
      const name = v.parse(BLOB_NAME, JSON.parse(root));
      return (await unpack(name, (blob) => this.store.get(blob))) as Reply;
    } catch (error) {
      if (error instanceof MissingBlob) return 'lost';
      throw error;
    }
  }
}
