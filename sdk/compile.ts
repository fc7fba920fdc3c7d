import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { needsWeightsFile, weightsFileName } from '../codegen/emit/weights-file.js';
import { EdgeqError } from '../codegen/errors.js';
import { sum } from '../codegen/numbers.js';
import { buildFirmware } from '../targets/firmware.js';
import { type MemoryMap, parseMemoryMap } from '../targets/memory-map.js';
import { PROJECTS } from '../targets/projects/ecosystems.js';
import { checkProject, GENERATED_MARK, projectFiles } from '../targets/projects/project.js';
import type { Target } from '../targets/target.js';
import { fileError } from './formats/file-errors.js';
import { writeFilesAtomically } from './formats/write-files.js';
import { generateWithinBudgets } from './generate.js';
import type { Model } from './model.js';
import { type CodeOptions, checkChoice, type ToolchainOptions } from './options.js';
import { sequenceEvaluator } from './reference/executor.js';
import { compiledTarget } from './targets.js';

export interface CompileOptions extends CodeOptions, ToolchainOptions {
  /** The default is `portable`. */
  readonly target?: string;
  /** Names the files and starts every symbol. The default is the model's name. */
  readonly name?: string;
  /** Lays the files out as a library of that ecosystem, with an example. */
  readonly project?: 'cmake' | 'arduino' | 'zephyr' | 'platformio' | 'esp-idf';
  /** Also builds an image with a self-test. */
  readonly firmware?: boolean;
  /** The board's memory, such as `flash=0x08000000:512k,ram=0x20000000:128k`, for firmware. */
  readonly memoryMap?: string;
}

export interface Compilation {
  readonly name: string;
  readonly target: string;
  readonly project: string | null;
  /** Contents by file name. In a project, a name can have folders, each followed by `/`. */
  readonly files: ReadonlyMap<string, Uint8Array>;
  /** The arena: all the model's RAM but the stack. */
  readonly ramBytes: number;
  /** Weights and tables. */
  readonly constantBytes: number;
  /** Code and constants. Like the stack, it is measured only when there is a budget. */
  readonly flashBytes: number | null;
  readonly stackBytes: number | null;
}

function memoryMapOf(options: CompileOptions): MemoryMap | undefined {
  if (options.memoryMap === undefined) return undefined;
  if (!options.firmware) {
    throw new EdgeqError('a memory map applies only to firmware', 'Add --firmware.');
  }
  return parseMemoryMap(options.memoryMap);
}

function checkProjectOptions(model: Model, target: Target, options: CompileOptions): void {
  if (options.project === undefined) return;
  checkChoice('project', options.project, PROJECTS);
  if (options.firmware) {
    throw new EdgeqError(
      'a project is a library for your own firmware, so it cannot hold an image',
      'Compile twice, into two folders: once with --project and once with --firmware.',
    );
  }
  if (needsWeightsFile(model.graph)) {
    throw new EdgeqError(
      'the model has over 8 MB of weights, which a project for a microcontroller cannot hold',
      'Leave out --project, and build the C with its weights file.',
    );
  }
  checkProject(options.project, target, options.name ?? model.name);
}

/** Compiles in memory. A missed budget throws an EdgeqError of the kind `check`. */
export async function compile(model: Model, options: CompileOptions = {}): Promise<Compilation> {
  const target = compiledTarget(options.target ?? 'portable');
  const memoryMap = memoryMapOf(options);
  checkProjectOptions(model, target, options);
  const { generated, flashBytes, stackBytes } = await generateWithinBudgets(model, target, options);

  const texts = options.project
    ? projectFiles(options.project, generated, target)
    : new Map([
        [`${generated.name}.c`, generated.source],
        [`${generated.name}.h`, generated.header],
      ]);
  const encoder = new TextEncoder();
  const files = new Map<string, Uint8Array>(
    [...texts].map(([name, text]) => [name, encoder.encode(text)]),
  );
  if (generated.weights)
    files.set(weightsFileName(generated.name), Buffer.concat(generated.weights));
  if (options.firmware) {
    const [compiled, original] = [generated.graph, model.graph].map(sequenceEvaluator);
    const firmware = await buildFirmware(generated, target, {
      ...options,
      memoryMap,
      // Inner tensors are those after the passes. The outputs check the passes too.
      evaluate: (inputs) => ({
        tensors: compiled(inputs).tensors,
        outputs: original(inputs).outputs,
      }),
    });
    for (const [name, contents] of firmware) files.set(name, contents);
  }
  return {
    name: generated.name,
    target: target.name,
    project: options.project ?? null,
    files,
    ramBytes: generated.arenaBytes,
    constantBytes: sum(generated.layers.map((layer) => layer.constantBytes)),
    flashBytes,
    stackBytes,
  };
}

function isUsersOwnFile(path: string): boolean {
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
    return !readFileSync(path).includes(GENERATED_MARK);
  } catch (error) {
    throw fileError('write', path, error);
  }
}

/** A project has files with names as common as CMakeLists.txt and README.md. */
function checkReplaceable(paths: readonly string[]): void {
  const path = paths.find(isUsersOwnFile);
  if (path === undefined) return;
  throw new EdgeqError(
    `the project would replace ${path}, which edgeq did not write`,
    'Give the library a folder of its own, or move that file.',
  );
}

/** Writes all the files into `folder`, or none of them, and returns their paths. */
export async function saveCompilation(compilation: Compilation, folder: string): Promise<string[]> {
  const files = new Map([...compilation.files].map(([name, bytes]) => [join(folder, name), bytes]));
  if (compilation.project) checkReplaceable([...files.keys()]);
  writeFilesAtomically(files);
  return [...files.keys()];
}
