// The other end of `quantize`'s `queue`.
import { loadFloatAddon } from './native/float-addon.js';
import type { ToolchainOptions } from './options.js';
import { checkWorkerCount, usualWorkerCount } from './workers/open.js';
import { settingsFor } from './workers/queue/settings.js';

export interface ServeQueueOptions extends Omit<ToolchainOptions, 'floatAbi'> {
  /** How many jobs run at once. The default is one a core, and at most four. */
  readonly workers?: number;
  /** Stops the worker. The jobs in hand go to others. */
  readonly signal?: AbortSignal;
}

/** Runs the jobs that `quantize` sends to a `redis://` or `rediss://` URL, until it is stopped. */
export async function serveQueue(queue: string, options: ServeQueueOptions = {}): Promise<void> {
  const { zig, signal, onProgress, onWarning } = options;
  const settings = settingsFor(queue);
  checkWorkerCount(options.workers);
  const slots = options.workers ?? usualWorkerCount();
  // A machine that cannot build the kernels must find that out before it takes a job.
  await loadFloatAddon({ zig, onProgress });
  const { serve } = await import('./workers/queue/server.js');
  const { ThreadPool } = await import('./workers/threads.js');
  const pool = new ThreadPool(slots, zig);
  try {
    await serve(settings, {
      answer: (request) => pool.answer(request),
      ...{ slots, signal, onProgress, onWarning },
    });
  } finally {
    await pool.close();
  }
}
