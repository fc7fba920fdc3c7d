import type { Command } from 'commander';
import { listTargets } from '../index.js';
import type { Reporter } from './reporter.js';
import { formatTable } from './text.js';

export function addTargets(program: Command, reporter: Reporter): void {
  program
    .command('targets')
    .description('list the targets, and whether this machine can run them')
    .action(() => {
      const targets = listTargets();
      const lines = formatTable(targets, [
        { title: 'target', cell: (target) => target.name },
        { title: 'description', cell: (target) => target.description },
        {
          title: 'runs here',
          cell: ({ missingEmulator }) => (missingEmulator ? `needs ${missingEmulator}` : 'yes'),
        },
      ]);
      reporter.result({ targets }, lines);
    });
}
