// What a worker does with each job: fetch its input, have it computed, and answer its ticket.
import { hostname, totalmem } from 'node:os';
import type { Redis } from 'ioredis';
import * as v from 'valibot';
import { EdgeqError } from '../../../codegen/errors.js';
import { failureReply, type Reply, type Request } from '../reply.js';
import { BlobCache } from './cache.js';
import { inputsOf, JOB_DATA, type JobData } from './protocol.js';
import { causeOf } from './redis-errors.js';
import type { QueueSettings } from './settings.js';
import { MissingBlob } from './store.js';
import { Ticket } from './ticket.js';
import { unpack } from './wire.js';

const MEMORY_SHARE_FOR_WEIGHTS = 0.25;
const BYTES_FOR_OTHER_BLOBS = 256 * 2 ** 20;

export type Answer = (request: Request) => Promise<Reply>;

function memoryBytes(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

export class JobRunner {
  private readonly redis: Redis;
  private readonly settings: QueueSettings;
  private readonly answer: Answer;
  private readonly inHand = new Set<Ticket>();
  // Two caches, so that state which is new in each job does not push the weights out.
  private readonly sharedBlobs = new BlobCache(memoryBytes() * MEMORY_SHARE_FOR_WEIGHTS);
  private readonly otherBlobs = new BlobCache(BYTES_FOR_OTHER_BLOBS);

  constructor(redis: Redis, settings: QueueSettings, answer: Answer) {
    this.redis = redis;
    this.settings = settings;
    this.answer = answer;
  }

  /** Gives a line that says how it went. A job that ends unanswered is sent again by its run. */
  async run(data: unknown): Promise<string> {
    const { success, output: job } = v.safeParse(JOB_DATA, data);
    if (!success) return 'Dropped a malformed job';
    const title = `Job ${job.ticket} of run ${job.run.slice(0, 8)}, ${job.task}`;
    const ticket = new Ticket(this.redis, job, this.settings);
    this.inHand.add(ticket);
    try {
      return `${title}: ${await this.settle(job, ticket)}`;
    } catch (error) {
      return `${title}: dropped, since ${causeOf(error, this.settings.address)}`;
    } finally {
      this.inHand.delete(ticket);
    }
  }

  /** Lets their runs send them again now, and not when their locks run out. */
  async giveBackJobs(): Promise<void> {
    await Promise.all([...this.inHand].map((ticket) => ticket.clear()));
  }

  private async settle(job: JobData, ticket: Ticket): Promise<string> {
    const unwanted = 'dropped, since its run no longer waits for it';
    if (!(await ticket.isOpen())) return unwanted;
    const start = performance.now();
    const reply = await this.replyTo(job);
    if (!(await ticket.answer(reply))) return unwanted;
    if (reply.error) return `failed: ${reply.error.message}`;
    return `done in ${((performance.now() - start) / 1000).toFixed(2)} s`;
  }

  private async replyTo({ run, task, input: root }: JobData): Promise<Reply> {
    const store = inputsOf(this.redis, run, this.settings);
    try {
      const input = await unpack(root, (name) => {
        const cache = name.isShared ? this.sharedBlobs : this.otherBlobs;
        return cache.get(name, () => store.get(name));
      });
      return await this.answer({ task, input });
    } catch (error) {
      if (error instanceof MissingBlob) throw error;
      if (error instanceof EdgeqError) return failureReply(error);
      return failureReply(
        new EdgeqError(
          `a job of ${task} failed on ${hostname()}: ${causeOf(error, this.settings.address)}`,
          'Unless that machine is short of memory, this is a bug in edgeq. Please report it.',
          'environment',
        ),
      );
    }
  }
}
