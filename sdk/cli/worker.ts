import type { Command } from 'commander';
import { serveQueue } from '../index.js';
import { parseWholeNumber, zigFlag } from './flags.js';
import type { Reporter } from './reporter.js';

interface Flags {
  readonly queue: string;
  readonly workers?: number;
  readonly zig?: string;
}

export function addWorker(program: Command, reporter: Reporter): void {
  program
    .command('worker')
    .description('run the jobs that `quantize --queue` sends, until stopped')
    .requiredOption('--queue <url>', 'redis://HOST:PORT, or rediss:// for TLS')
    .option('--workers <number>', 'how many jobs run at once here', parseWholeNumber)
    .addOption(zigFlag())
    .addHelpText('after', '\nThe password may be in the URL, or in EDGEQ_QUEUE_PASSWORD.')
    .action(async ({ queue, workers, zig }: Flags) => {
      const signal = reporter.takeOverInterrupt();
      await serveQueue(queue, { workers, zig, signal, ...reporter.callbacks });
      reporter.result({}, ['Stopped']);
    });
}
