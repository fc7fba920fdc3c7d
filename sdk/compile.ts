import { join } from 'node:path';
import { EdgeqError } from '../codegen/errors.js';
import { sum } from '../codegen/numbers.js';
import { buildFirmware } from '../targets/firmware.js';
import { type MemoryMap, parseMemoryMap } from '../targets/memory-map.js';
import { writeFilesAtomically } from './formats/write-files.js';
import { generateWithinBudgets } from './generate.js';
import type { Model } from './model.js';
import type { CodeOptions, ToolchainOptions } from './options.js';
import { sequenceEvaluator } from './reference/executor.js';
import { compiledTarget } from './targets.js';

export interface CompileOptions extends CodeOptions, ToolchainOptions {
  /** The default is `portable`. */
  readonly target?: string;
  /** Names the files and starts every symbol. The default is the model's name. */
  readonly name?: string;
  /** Also builds an image with a self-test. */
  readonly firmware?: boolean;
  /** The board's memory, such as `flash=0x08000000:512k,ram=0x20000000:128k`, for firmware. */
  readonly memoryMap?: string;
}

export interface Compilation {
  readonly name: string;
  readonly target: string;
  /** Contents by file name. */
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

/** Compiles in memory. A missed budget throws an EdgeqError of the kind `check`. */
export async function compile(model: Model, options: CompileOptions = {}): Promise<Compilation> {
  const target = compiledTarget(options.target ?? 'portable');
  const memoryMap = memoryMapOf(options);
  const { generated, flashBytes, stackBytes } = await generateWithinBudgets(model, target, options);

  const encoder = new TextEncoder();
  const files = new Map<string, Uint8Array>([
    [`${generated.name}.c`, encoder.encode(generated.source)],
    [`${generated.name}.h`, encoder.encode(generated.header)],
  ]);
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
    files,
    ramBytes: generated.arenaBytes,
    constantBytes: sum(generated.layers.map((layer) => layer.constantBytes)),
    flashBytes,
    stackBytes,
  };
}

/** Writes all the files into `folder`, or none of them, and returns their paths. */
export async function saveCompilation(compilation: Compilation, folder: string): Promise<string[]> {
  const files = new Map([...compilation.files].map(([name, bytes]) => [join(folder, name), bytes]));
  writeFilesAtomically(files);
  return [...files.keys()];
}
