import type { Command } from 'commander';
import {
  type Benchmark,
  type BenchOptions,
  bench,
  type LoadOptions,
  loadModel,
  readSamples,
} from '../index.js';
import { meanFlag, stdFlag } from './data-flags.js';
import { compilerFlag, inputFlag, modelCommand, rawFlag, targetFlag } from './flags.js';
import type { Reporter } from './reporter.js';
import { formatTable } from './text.js';

interface Flags extends BenchOptions, LoadOptions {
  readonly input?: string;
  readonly raw?: boolean;
}

function describe(benchmark: Benchmark): string[] {
  const total = { ...benchmark, layer: 'total', operator: '', kernel: '' };
  const layers = benchmark.layers.map((cost) => ({ ...cost, layer: String(cost.layer) }));
  return [
    ...formatTable(
      [...layers, total],
      [
        { title: 'layer', cell: (row) => row.layer },
        { title: 'operator', cell: (row) => row.operator },
        { title: 'kernel', cell: (row) => row.kernel },
        { title: 'instructions', cell: (row) => row.instructions },
        { title: 'cycles', cell: (row) => row.cycles },
        { title: 'flash', cell: (row) => row.flashBytes },
        { title: 'RAM', cell: (row) => row.ramBytes },
        { title: 'stack', cell: (row) => row.stackBytes },
      ],
    ),
    '',
    `One run on ${benchmark.target}. Sizes are in bytes; RAM is the arena, without the stack.`,
    benchmark.cycles === null
      ? 'This target has no timing model, so there is no estimate of cycles.'
      : 'Cycles are estimates from emulation, not measurements on a board.',
  ];
}

export function addBench(program: Command, reporter: Reporter): void {
  modelCommand(program, 'bench', 'measure cycles, flash, RAM and stack, layer by layer')
    .addOption(targetFlag().makeOptionMandatory())
    .addOption(inputFlag('measure the first sample of this file'))
    .addOption(rawFlag())
    .addOption(meanFlag())
    .addOption(stdFlag())
    .addOption(compilerFlag())
    .action(async (path: string, flags: Flags) => {
      const options = { ...flags, ...reporter.callbacks };
      const model = await loadModel(path, flags);
      const inputs = flags.input ? await readSamples(flags.input, model, options) : undefined;
      const benchmark = await bench(model, { ...options, inputs });
      reporter.result(benchmark, describe(benchmark));
    });
}
