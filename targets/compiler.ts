import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { weightsFileName } from '../codegen/emit/weights-file.js';
import { EdgeqError } from '../codegen/errors.js';
import type { Generated } from '../codegen/generated.js';
import { packageFile } from '../codegen/package-files.js';
import { type Command, excerpt, findOnPath, type Outcome, runProcess } from './process.js';
import { findBuild, type Target, type ToolOptions } from './target.js';
import { zigCommand } from './zig.js';

export interface CompilerOptions extends ToolOptions {
  /** `gcc` is arm-none-eabi-gcc, for Cortex-M. */
  readonly compiler?: 'zig' | 'gcc';
  /** Stops the program at the first undefined behaviour. On this computer only. */
  readonly sanitize?: boolean;
  /** These come last, so they override edgeq's own. */
  readonly flags?: readonly string[];
}

const GCC = 'arm-none-eabi-gcc';
const COMPILE_TIME_LIMIT_MS = 15 * 60_000;
// Debug data would name the temporary folder, and make each build differ from the last.
const USUAL_FLAGS = [
  '-O2',
  '-g0',
  '-fomit-frame-pointer',
  '-ffunction-sections',
  '-fdata-sections',
];

export function harnessFile(name: string): string {
  return packageFile('targets', 'harness', name);
}

/** Puts the model's files under `folder`, and returns the arguments that bind a harness to them. */
export function stageModel(generated: Generated, folder: string): string[] {
  const { name } = generated;
  // A folder of their own, so that no model's name can shadow a header.
  mkdirSync(join(folder, 'model'), { recursive: true });
  writeFileSync(join(folder, 'model', `${name}.c`), generated.source);
  writeFileSync(join(folder, 'model', `${name}.h`), generated.header);
  const weightsPath = join(folder, 'model', weightsFileName(name));
  rmSync(weightsPath, { force: true });
  for (const piece of generated.weights ?? []) appendFileSync(weightsPath, piece);
  return [
    '-I.',
    `-D${name.toUpperCase()}_WEIGHTS_FILE="model/${weightsFileName(name)}"`,
    `-DEDGEQ_HEADER="model/${name}.h"`,
    `-DEDGEQ_SYMBOL(suffix)=${name}_##suffix`,
    `-DEDGEQ_MACRO(suffix)=${name.toUpperCase()}_##suffix`,
    join('model', `${name}.c`),
  ];
}

/** Makes the model call the harness after each layer. */
export function hookFlag(generated: Generated): string {
  return `-D${generated.name.toUpperCase()}_LAYER_HOOK=harness_show_layer`;
}

function gccCommand(target: Target, args: readonly string[], options: CompilerOptions): Command {
  const { gcc } = findBuild(target, options.floatAbi);
  if (!gcc) throw new EdgeqError(`${GCC} does not build for ${target.name}`, 'Use Zig.');
  const program = findOnPath(GCC);
  if (!program) {
    const hint = 'Install it: sudo apt-get install gcc-arm-none-eabi libnewlib-arm-none-eabi';
    throw new EdgeqError(`${GCC} is not installed`, hint, 'environment');
  }
  return { program, args: ['-mthumb', ...gcc, ...args] };
}

function sanitizerFlags(target: Target, options: CompilerOptions): string[] {
  // Zig turns the sanitizer on by itself at -O0.
  if (!options.sanitize) return ['-fno-sanitize=undefined'];
  if (target.platform === 'hosted') return ['-fsanitize=undefined', '-fno-sanitize-recover=all'];
  throw new EdgeqError(`the sanitizer does not run on ${target.name}`, 'Use host or portable.');
}

/** Runs the C compiler for `target` in `folder`. */
export function runCompiler(
  target: Target,
  args: readonly string[],
  folder: string,
  options: CompilerOptions,
): Promise<Outcome> {
  const { triple, cpu } = findBuild(target, options.floatAbi);
  const all = [
    ...USUAL_FLAGS,
    ...sanitizerFlags(target, options),
    ...args,
    ...(options.flags ?? []),
  ];
  const command =
    options.compiler === 'gcc'
      ? gccCommand(target, all, options)
      : zigCommand(['cc', '-target', triple, `-mcpu=${cpu}`, ...all], folder, options.zig);
  return runProcess(command, { folder, timeLimitMs: COMPILE_TIME_LIMIT_MS });
}

/** Builds a library for this computer to load at run time, and returns its path. */
export async function buildSharedLibrary(
  target: Target,
  args: readonly string[],
  folder: string,
  options: CompilerOptions,
): Promise<string> {
  const path = join(folder, process.platform === 'win32' ? 'library.dll' : 'library.so');
  const outcome = await runCompiler(
    target,
    [...args, '-shared', '-fPIC', '-o', path],
    folder,
    options,
  );
  if (outcome.failure) throw compilerError(target, outcome);
  return path;
}

export function compilerError(target: Target, outcome: Outcome): EdgeqError {
  return new EdgeqError(
    `the C compiler ${outcome.failure} while building for ${target.name}${excerpt(outcome.output)}`,
    'If you chose the compiler or its flags, try without. Otherwise report this as a bug in edgeq.',
    'environment',
  );
}
