// All that one run has in Redis: its inputs, and the jobs that it has sent.
import { randomUUID } from 'node:crypto';
import type { Queue as BullQueue } from 'bullmq';
import type { Redis } from 'ioredis';
import type { Reply } from '../reply.js';
import type { BlobName } from './blobs.js';
import { Queue } from './packages.js';
import { inputsOf, type JobData, lastingKeysOf, PREFIX, queueName, renewKeys } from './protocol.js';
import type { QueueSettings } from './settings.js';
import type { Store } from './store.js';
import { Ticket } from './ticket.js';
import type { Parcel } from './wire.js';

const RENEWALS_PER_EXPIRY = 10;

export interface Sending {
  readonly id: string;
  readonly ticket: Ticket;
  readonly parcel: Parcel;
}

export class Dispatcher {
  private readonly redis: Redis;
  private readonly settings: QueueSettings;
  private readonly run = randomUUID();
  private readonly queue: BullQueue<JobData>;
  private readonly inputs: Store;
  private readonly sendings = new Set<Sending>();
  /** By hash. Shared ones are weights, which later jobs need too, so they stay until the end. */
  private readonly stored = new Map<string, BlobName>();
  private ticketCount = 0;
  private renewedAt = performance.now();

  constructor(redis: Redis, settings: QueueSettings) {
    this.redis = redis;
    this.settings = settings;
    this.inputs = inputsOf(redis, this.run, settings);
    this.queue = new Queue<JobData>(queueName(settings), {
      connection: redis,
      prefix: PREFIX,
      skipMetasUpdate: true,
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    });
    // The same errors reach the connection, or fail a command.
    this.queue.on('error', () => {});
  }

  async send(task: string, parcel: Parcel): Promise<Sending> {
    const data = { run: this.run, ticket: this.ticketCount++, task, input: parcel.root };
    const ticket = new Ticket(this.redis, data, this.settings);
    const sending = { id: `${data.run}-${data.ticket}`, ticket, parcel };
    this.sendings.add(sending);
    for (const { name } of parcel.blobs) {
      if (!this.stored.get(name.hash)?.isShared) this.stored.set(name.hash, name);
    }
    await this.inputs.put(parcel.blobs);
    await ticket.open();
    await this.queue.add(task, data, { jobId: sending.id });
    await this.renew([sending]);
    return sending;
  }

  async outcomeOf({ id, ticket }: Sending): Promise<Reply | 'open' | 'lost'> {
    // A worker answers before its job leaves the queue, so the queue is asked first.
    const state = await this.queue.getJobState(id);
    const outcome = await ticket.read();
    const isQueued = state === 'waiting' || state === 'active';
    return outcome === 'open' && !isQueued ? 'lost' : outcome;
  }

  /** A job that a worker holds cannot be removed, but its reply is then dropped. */
  async forget(sending: Sending): Promise<void> {
    this.sendings.delete(sending);
    await Promise.all([sending.ticket.clear(), this.queue.remove(sending.id)]);
  }

  /** Deletes the inputs that only forgotten jobs needed, and keeps the rest from expiring. */
  async tidy(): Promise<void> {
    const blobs = [...this.sendings].flatMap(({ parcel }) => parcel.blobs);
    const needed = new Set(blobs.map(({ name }) => name.hash));
    const spent = [...this.stored.values()].filter((it) => !it.isShared && !needed.has(it.hash));
    for (const { hash } of spent) this.stored.delete(hash);
    await Promise.all(spent.map((name) => this.inputs.remove(name)));
    if (performance.now() - this.renewedAt < this.settings.expiryMs / RENEWALS_PER_EXPIRY) return;
    this.renewedAt = performance.now();
    await this.renew([...this.sendings]);
  }

  async clear(): Promise<void> {
    await Promise.all([...this.sendings].map((sending) => this.forget(sending)));
    await this.inputs.clear();
    await this.renew([]);
  }

  private renew(sendings: readonly Sending[]): Promise<void> {
    const ofJobs = sendings.flatMap(({ id, ticket }) => [this.queue.toKey(id), ticket.key]);
    const keys = [this.inputs.key, ...ofJobs, ...lastingKeysOf(this.queue)];
    return renewKeys(this.redis, keys, this.settings);
  }
}
