import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { PROJECTS } from '../../targets/projects/ecosystems.js';
import { checkOutputPath } from '../formats/write-files.js';
import {
  type Compilation,
  type CompileOptions,
  compile,
  type LoadOptions,
  loadModel,
  saveCompilation,
} from '../index.js';
import { modelCommand, parsePath, targetFlag } from './flags.js';
import type { Reporter } from './reporter.js';
import { formatBytes } from './text.js';

interface Flags extends CompileOptions, LoadOptions {
  readonly output: string;
}

function describe(compilation: Compilation, paths: readonly string[]): string[] {
  const { name, target, ramBytes, stackBytes, constantBytes, flashBytes } = compilation;
  const sizes = [`arena ${formatBytes(ramBytes)}`];
  if (stackBytes !== null) sizes.push(`stack ${formatBytes(stackBytes)}`);
  if (flashBytes !== null) sizes.push(`flash ${formatBytes(flashBytes)}`);
  else sizes.push(`constants ${formatBytes(constantBytes)}`);
  return [`Compiled ${name} for ${target}: ${sizes.join(', ')}`, ...paths.map((it) => `  ${it}`)];
}

export function addCompile(program: Command, reporter: Reporter): void {
  modelCommand(program, 'compile', 'write NAME.c and NAME.h, and a project or firmware on request')
    .addOption(targetFlag().default('portable'))
    .requiredOption('-o, --output <folder>', 'where to write the files', parsePath)
    .option('--name <name>', "starts every file name and symbol (default: the model's file name)")
    .addOption(new Option('--project <kind>', 'write a library with an example').choices(PROJECTS))
    .option('--firmware', 'also build an image with a self-test')
    .option('--memory-map <map>', "your board's memory, as flash=ADDRESS:SIZE,ram=ADDRESS:SIZE")
    .action(async (path: string, flags: Flags) => {
      const compilation = await compile(await loadModel(path, flags), {
        ...flags,
        ...reporter.callbacks,
      });
      for (const name of compilation.files.keys()) {
        checkOutputPath(join(flags.output, name), [path]);
      }
      const files = await saveCompilation(compilation, flags.output);
      reporter.result({ ...compilation, files }, describe(compilation, files));
    });
}
