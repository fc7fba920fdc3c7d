// One call of `Workers.run` on a queue. Jobs are pure, so whatever is lost is simply sent again.
import { setTimeout as sleep } from 'node:timers/promises';
import { EdgeqError } from '../../../codegen/errors.js';
import { clamp } from '../../../codegen/numbers.js';
import { outputOf } from '../reply.js';
import { BlobNamer } from './blobs.js';
import type { Dispatcher, Sending } from './dispatcher.js';
import type { RollCall } from './roll-call.js';
import { pack } from './wire.js';

const MOST_TRIES = 4;
/** One at work and one ready. More would only fill Redis. */
const JOBS_PER_SLOT = 2;
/** The pause between looks is a small share of the time since the last reply. */
const PAUSE = { share: 0.05, shortestMs: 2, longestMs: 100 };

export interface RoundContext {
  readonly dispatcher: Dispatcher;
  readonly rollCall: RollCall;
  readonly onProgress?: (message: string) => void;
}

interface Job {
  readonly index: number;
  sending: Sending;
  tries: number;
}

export class Round<Output> {
  private readonly context: RoundContext;
  private readonly task: string;
  private readonly inputs: readonly unknown[];
  private readonly outputs: Output[];
  private readonly namer = new BlobNamer();
  private readonly pending = new Set<Job>();
  private sentCount = 0;

  constructor(context: RoundContext, task: string, inputs: readonly unknown[]) {
    this.context = context;
    this.task = task;
    this.inputs = inputs;
    this.outputs = new Array(inputs.length);
  }

  async run(onDone?: () => unknown): Promise<Output[]> {
    try {
      await this.finishAll(onDone);
      return this.outputs;
    } catch (error) {
      // The caller may go on without this round, and its jobs would be in the way.
      const { dispatcher } = this.context;
      await Promise.allSettled([...this.pending].map((job) => dispatcher.forget(job.sending)));
      throw error;
    }
  }

  private async finishAll(onDone?: () => unknown): Promise<void> {
    const { dispatcher, rollCall } = this.context;
    let repliedAt = performance.now();
    while (this.sentCount < this.inputs.length || this.pending.size > 0) {
      await rollCall.callIfDue();
      await this.sendMore();
      // After the sending, so that what the next jobs share with the last is not sent twice.
      await dispatcher.tidy();
      const quietMs = performance.now() - repliedAt;
      await sleep(clamp(quietMs * PAUSE.share, PAUSE.shortestMs, PAUSE.longestMs));
      const looks = await Promise.allSettled([...this.pending].map((job) => this.collect(job)));
      for (const look of looks) {
        if (look.status === 'rejected') throw look.reason;
        if (!look.value) continue;
        repliedAt = performance.now();
        await onDone?.();
      }
    }
    await dispatcher.tidy();
  }

  private async sendMore(): Promise<void> {
    const { dispatcher, rollCall } = this.context;
    const mostPending = rollCall.slots * JOBS_PER_SLOT;
    while (this.sentCount < this.inputs.length && this.pending.size < mostPending) {
      const index = this.sentCount++;
      const parcel = await pack(this.inputs[index], this.namer);
      this.pending.add({ index, sending: await dispatcher.send(this.task, parcel), tries: 1 });
    }
  }

  /** Returns whether the job is done. */
  private async collect(job: Job): Promise<boolean> {
    const { dispatcher } = this.context;
    const outcome = await dispatcher.outcomeOf(job.sending);
    if (outcome === 'open') return false;
    if (outcome === 'lost') {
      await this.sendAgain(job);
      return false;
    }
    await dispatcher.forget(job.sending);
    this.pending.delete(job);
    this.outputs[job.index] = outputOf<Output>(outcome);
    return true;
  }

  private async sendAgain(job: Job): Promise<void> {
    const { dispatcher, onProgress } = this.context;
    if (job.tries === MOST_TRIES)
      throw new EdgeqError(
        `a job of ${this.task} was lost ${MOST_TRIES} times`,
        'It may take more memory than a worker or Redis has. See their output, and give `edgeq worker` fewer --workers.',
        'environment',
      );
    onProgress?.(`A job of ${this.task} was lost; sending it again`);
    const lost = job.sending;
    job.tries++;
    job.sending = await dispatcher.send(this.task, lost.parcel);
    await dispatcher.forget(lost);
  }
}
