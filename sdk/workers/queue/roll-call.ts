// A run's watch on the workers, which ends it when there has been none for too long.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { EdgeqError } from '../../../codegen/errors.js';
import { sum } from '../../../codegen/numbers.js';
import { liveWorkers, type Presence } from './presence.js';
import { describeTime, type QueueSettings } from './settings.js';

const INTERVAL_MS = 250;

export class RollCall {
  /** How many jobs the workers can run at once. */
  slots = 0;
  private readonly redis: Redis;
  private readonly settings: QueueSettings;
  private readonly onProgress?: (message: string) => void;
  private calledAt = -Infinity;
  /** Counted in calls, so that time spent waiting for Redis is not held against the workers. */
  private absentMs = 0;
  private hasSeenWorker = false;

  constructor(redis: Redis, settings: QueueSettings, onProgress?: (message: string) => void) {
    this.redis = redis;
    this.settings = settings;
    this.onProgress = onProgress;
  }

  async awaitFirstWorker(): Promise<void> {
    await this.call();
    while (!this.hasSeenWorker) {
      await sleep(INTERVAL_MS);
      await this.call();
    }
  }

  async callIfDue(): Promise<void> {
    if (performance.now() - this.calledAt >= INTERVAL_MS) await this.call();
  }

  private async call(): Promise<void> {
    const { address, version, startMs, outageMs } = this.settings;
    this.calledAt = performance.now();
    const workers = await liveWorkers(this.redis);
    this.slots = sum(workers.filter((it) => it.version === version).map((it) => it.slots));
    if (this.slots > 0) {
      this.hasSeenWorker = true;
      this.absentMs = 0;
      return;
    }
    const limitMs = this.hasSeenWorker ? outageMs : startMs;
    if (this.absentMs >= limitMs) throw this.absenceError(workers, limitMs);
    if (this.absentMs === 0)
      this.onProgress?.(`Waiting up to ${describeTime(limitMs)} for a worker at ${address.label}`);
    this.absentMs += INTERVAL_MS;
  }

  private absenceError(others: readonly Presence[], limitMs: number): EdgeqError {
    const { address, version } = this.settings;
    if (others.length > 0) {
      const versions = [...new Set(others.map((it) => it.version))].join(' and ');
      return new EdgeqError(
        `the workers at ${address.label} run edgeq ${versions}, and this is ${version}`,
        'Install the same version of edgeq on every machine.',
        'environment',
      );
    }
    const absence = this.hasSeenWorker
      ? `every worker left the queue at ${address.label}, and none came back`
      : `no worker came to the queue at ${address.label}`;
    return new EdgeqError(
      `${absence} within ${describeTime(limitMs)}`,
      'Start `edgeq worker --queue URL` with the same URL. EDGEQ_QUEUE_WAIT sets the seconds to wait.',
      'environment',
    );
  }
}
