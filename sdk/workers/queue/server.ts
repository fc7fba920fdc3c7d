// A worker: it takes jobs from BullMQ, and keeps itself on the list of the living.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { Connection, clientOptions } from './connection.js';
import { type Answer, JobRunner } from './job-runner.js';
import { Worker } from './packages.js';
import { announce, withdraw } from './presence.js';
import { lastingKeysOf, PREFIX, queueName, renewKeys } from './protocol.js';
import { isRefusal, refusalError, unreachableError } from './redis-errors.js';
import type { QueueSettings } from './settings.js';

const BEATS_PER_LOCK = 4;
const RETRY_MS = 1000;

export interface ServerOptions {
  /** It must leave the calling thread free, or the job's lock runs out. */
  readonly answer: Answer;
  /** How many jobs run at once. */
  readonly slots: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (message: string) => void;
  readonly onWarning?: (message: string) => void;
}

function bullWorker(
  settings: QueueSettings,
  slots: number,
  runJob: (data: unknown) => Promise<void>,
) {
  const beatMs = Math.ceil(settings.lockMs / BEATS_PER_LOCK);
  return new Worker<unknown>(queueName(settings), (job) => runJob(job.data), {
    // Connections of its own, where a lock's renewal does not wait behind a job's data.
    connection: clientOptions(settings),
    prefix: PREFIX,
    concurrency: slots,
    lockDuration: settings.lockMs,
    lockRenewTime: beatMs,
    stalledInterval: beatMs,
    // A stalled job fails, and its run sends it again, so that tries are counted in one place.
    maxStalledCount: 0,
    runRetryDelay: RETRY_MS,
    removeOnComplete: { count: 0 },
    removeOnFail: { count: 0 },
  });
}

/** Other errors are outages, which the connection reports, and the lost locks that follow. */
function refusalWarner({ address }: QueueSettings, { onWarning }: ServerOptions) {
  const said = new Set<string>();
  return (error: unknown): void => {
    if (!isRefusal(error)) return;
    const { message } = refusalError(error, address);
    if (!said.has(message)) onWarning?.(message);
    said.add(message);
  };
}

/** Ends only when the signal aborts. Once it has reached Redis, it outlasts any outage. */
export async function serve(settings: QueueSettings, options: ServerOptions): Promise<void> {
  const { answer, slots, onProgress, signal = new AbortController().signal } = options;
  const { address, version, lockMs } = settings;
  const connection = await Connection.open({ ...settings, outageMs: Infinity }, onProgress);
  const { redis } = connection;
  const presence = { id: randomUUID(), version, slots };
  const runner = new JobRunner(redis, settings, answer);
  const warnOfRefusal = refusalWarner(settings, options);
  const worker = bullWorker(settings, slots, async (data) => {
    await renewQueue();
    const line = await runner.run(data);
    if (!signal.aborted) onProgress?.(line);
  });
  worker.on('error', warnOfRefusal);

  function renewQueue(): Promise<void> {
    return renewKeys(redis, lastingKeysOf(worker), settings);
  }

  async function beat(): Promise<void> {
    if (redis.status !== 'ready' || signal.aborted) return;
    await Promise.all([announce(redis, presence, settings), renewQueue()]);
  }

  const beatOrWarn = (): Promise<void> => beat().catch(warnOfRefusal);
  const heartbeat = setInterval(beatOrWarn, lockMs / BEATS_PER_LOCK);
  redis.on('ready', beatOrWarn);
  const stopped = signal.aborted ? Promise.resolve() : once(signal, 'abort');
  try {
    const started = worker.waitUntilReady().then(beat);
    await Promise.race([started, stopped]).catch((error: unknown) => {
      throw unreachableError(error, address);
    });
    const jobs = slots === 1 ? '1 job' : `${slots} jobs`;
    if (!signal.aborted)
      onProgress?.(`Ready: edgeq ${version} serves ${address.label}, ${jobs} at a time`);
    await stopped;
  } finally {
    clearInterval(heartbeat);
    await worker.close(true);
    await connection.close(() =>
      Promise.all([withdraw(redis, presence), runner.giveBackJobs(), renewQueue()]),
    );
  }
}
