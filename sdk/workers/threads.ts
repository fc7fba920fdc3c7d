// Jobs on other threads of this process.
import type { Piscina as Pool } from 'piscina';
import { packageFile } from '../../codegen/package-files.js';
import { defaultThreads } from '../native/float-engine.js';
import { outputOf, type Reply, type Request } from './reply.js';
import type { Task, Workers } from './task.js';

// The bundler would move a plain import to the top, where every command pays for it.
const { Piscina } = await import('piscina');

export interface ThreadOptions {
  readonly zig?: string;
  /** For the float kernels of each worker. */
  readonly threads: number;
}

/** Node 20 does not pass a TypeScript loader on to a thread, so the sources have a way in of their own. */
function threadEntry(): string {
  const isFromSource = import.meta.url.endsWith('.ts');
  return isFromSource
    ? packageFile('scripts', 'thread-from-source.js')
    : packageFile('dist', 'thread.js');
}

/** Threads start when there is a request for them. `close` stops them, even within a job. */
export class ThreadPool {
  private readonly pool: Pool<Request, Reply>;

  constructor(count: number, zig?: string) {
    const threads = Math.max(Math.floor(defaultThreads() / count), 1);
    const options: ThreadOptions = { zig, threads };
    this.pool = new Piscina({
      filename: threadEntry(),
      minThreads: 0,
      maxThreads: count,
      idleTimeout: Infinity,
      workerData: options,
      execArgv: [],
      atomics: 'disabled',
    });
  }

  answer(request: Request): Promise<Reply> {
    return this.pool.run(request);
  }

  close(): Promise<void> {
    // A job that ends as the pool does is reported as an error, though nobody waits for it.
    this.pool.on('error', () => {});
    return this.pool.destroy();
  }
}

/** A job with none beside it goes to `alone`, which has all the cores. */
export function onThreads(pool: ThreadPool, alone: Workers): Workers {
  async function onPool<Input, Output>(task: Task<Input, Output>, input: Input): Promise<Output> {
    return outputOf<Output>(await pool.answer({ task: task.name, input }));
  }

  return {
    run(task, inputs, onDone) {
      if (inputs.length < 2) return alone.run(task, inputs, onDone);
      const outputs = inputs.map(async (input) => {
        const output = await onPool(task, input);
        await onDone?.();
        return output;
      });
      return Promise.all(outputs);
    },
    runAmongOthers: onPool,
    close: () => pool.close(),
  };
}
