import { EdgeqError } from '../../codegen/errors.js';
import { defaultThreads } from '../native/float-engine.js';
import type { ToolchainOptions } from '../options.js';
import { inProcess } from './in-process.js';
import { settingsFor } from './queue/settings.js';
import type { Tools, Workers } from './task.js';

/** Each holds a job's memory, so further cores go to their kernels. */
const MOST_USUAL_WORKERS = 4;
const MOST_WORKERS = 256;
/** A smaller model is done before a thread has started. */
const FEWEST_WEIGHTS_TO_SHARE = 50_000;

/** Neither changes the result. */
export interface WorkerOptions {
  /** How many jobs run at once on this computer. The default is one a core, and at most four. */
  readonly workers?: number;
  /** A `redis://` or `rediss://` URL. The jobs then go to each `edgeq worker` that serves it. */
  readonly queue?: string;
}

/** @internal */
export function checkWorkerCount(workers?: number): void {
  if (workers === undefined) return;
  if (Number.isInteger(workers) && workers >= 1 && workers <= MOST_WORKERS) return;
  throw new EdgeqError(
    `workers cannot be ${workers}`,
    `Give a whole number from 1 to ${MOST_WORKERS}.`,
  );
}

/** @internal */
export function usualWorkerCount(): number {
  return Math.min(defaultThreads(), MOST_USUAL_WORKERS);
}

async function openQueue(url: string, options: WorkerOptions & ToolchainOptions): Promise<Workers> {
  if (options.workers !== undefined)
    throw new EdgeqError(
      'workers and queue cannot both be given',
      'With a queue, give --workers to each `edgeq worker` instead.',
    );
  const settings = settingsFor(url);
  const { onQueue } = await import('./queue/coordinator.js');
  return onQueue(settings, options.onProgress);
}

/** @internal `tools` are the calling thread's, and `weightCount` is the model's. */
export async function openWorkers(
  options: WorkerOptions & ToolchainOptions,
  tools: Tools,
  weightCount: number,
): Promise<Workers> {
  if (options.queue !== undefined) return openQueue(options.queue, options);
  checkWorkerCount(options.workers);
  const usual = weightCount < FEWEST_WEIGHTS_TO_SHARE ? 1 : usualWorkerCount();
  const count = options.workers ?? usual;
  if (count === 1) return inProcess(tools);
  const { onThreads, ThreadPool } = await import('./threads.js');
  const workers = onThreads(new ThreadPool(count, options.zig), inProcess(tools));
  return { ...workers, close: () => workers.close().then(tools.engine.releaseMemory) };
}
