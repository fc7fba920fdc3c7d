import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EdgeqError } from '../codegen/errors.js';
import type { Generated } from '../codegen/generated.js';
import { fromBytes } from '../codegen/ir/tensor.js';
import { type CompilerOptions, harnessFile, hookFlag, stageModel } from './compiler.js';
import { launchCommand } from './emulator.js';
import { buildImage } from './image.js';
import { parseMemoryMap } from './memory-map.js';
import { excerpt, type ProcessOptions, runProcess } from './process.js';
import { withScratch } from './scratch.js';
import type { Target } from './target.js';

export interface RunnerImageOptions extends CompilerOptions {
  /** Also gives the bytes that each layer shows to its hook. */
  readonly hooks?: boolean;
  /** Gives the arena as it ends, and can start from it. A program to be measured leaves this out. */
  readonly carriesArena?: boolean;
}

export interface ExecuteOptions extends Omit<ProcessOptions, 'folder'> {
  readonly emulatorFlags?: readonly string[];
  /** What an earlier execution left, to start from in place of reset state. */
  readonly arena?: Uint8Array;
}

export interface Execution {
  readonly results: Uint8Array;
  /** For each sample: the deepest stack since the last figure, at each hook and then at the end. */
  readonly stackBytes: readonly number[];
  readonly arena?: Uint8Array;
}

// What runner.c paints, and room for its own frames.
const RESERVED_STACK_BYTES = 68 * 1024;

function buildHarness(
  target: Target,
  modelArgs: readonly string[],
  folder: string,
  options: CompilerOptions,
): Promise<string> {
  const map = target.roomyMemoryMap ?? target.memoryMap;
  const memory = map ? { map: parseMemoryMap(map), stackBytes: RESERVED_STACK_BYTES } : undefined;
  return buildImage(
    target,
    { args: [harnessFile('runner.c'), ...modelArgs], memory },
    folder,
    options,
  );
}

/** Builds harness/runner.c around the model, and returns the program's path. */
export function buildRunnerImage(
  generated: Generated,
  target: Target,
  folder: string,
  options: RunnerImageOptions,
): Promise<string> {
  const args = stageModel(generated, folder);
  if (options.hooks) args.push(hookFlag(generated));
  if (options.carriesArena) args.push('-DEDGEQ_CARRIES_ARENA');
  return buildHarness(target, args, folder, options);
}

/** The same program with no model in it, to tell the model's flash from the platform's. */
export function buildEmptyImage(
  target: Target,
  folder: string,
  options: CompilerOptions,
): Promise<string> {
  return buildHarness(target, [], folder, options);
}

/** Runs a program from `buildRunnerImage` on the samples. */
export function execute(
  target: Target,
  imagePath: string,
  samples: Uint8Array,
  options: ExecuteOptions,
): Promise<Execution> {
  return withScratch(async (folder) => {
    writeFileSync(join(folder, 'samples.bin'), samples);
    if (options.arena) writeFileSync(join(folder, 'arena_before.bin'), options.arena);
    const arenaPath = join(folder, 'arena_after.bin');
    const command = launchCommand(target, imagePath, options.emulatorFlags);
    const { failure, output } = await runProcess(command, { ...options, folder });
    if (failure) {
      throw new EdgeqError(
        `the model ${failure} on ${target.name}${excerpt(output)}`,
        'Report this as a bug in edgeq, with the model if you can share it.',
        'check',
      );
    }
    return {
      results: new Uint8Array(readFileSync(join(folder, 'results.bin'))),
      stackBytes: [...fromBytes('int32', readFileSync(join(folder, 'stack.bin')))],
      arena: existsSync(arenaPath) ? readFileSync(arenaPath) : undefined,
    };
  });
}
