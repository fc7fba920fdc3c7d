import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type CompilerOptions, compilerError, harnessFile, runCompiler } from './compiler.js';
import { findOverflow, linkerScript } from './linker.js';
import type { MemoryMap } from './memory-map.js';
import { EXECUTABLE_SUFFIX } from './process.js';
import type { Target } from './target.js';

export interface ImageRecipe {
  /** Sources and macros that define `harness_main` and `harness_fault`. */
  readonly args: readonly string[];
  /** Required on bare metal, where `stackBytes` of the RAM are kept free. */
  readonly memory?: { readonly map: MemoryMap; readonly stackBytes: number };
}

function platformArgs(target: Target, options: CompilerOptions): string[] {
  const source = harnessFile(`${target.platform}.c`);
  if (target.platform === 'hosted') return [source];
  // Zig's compiler-rt supplies memcpy, memset and the integer helpers.
  if (target.platform === 'linux')
    return [source, '-static', '-nostdlib', '-rtlib=compiler-rt', '-fno-stack-protector'];
  const startFiles = options.compiler === 'gcc' ? ['-nostartfiles'] : [];
  return [source, harnessFile('bare_metal.c'), '-T', 'link.ld', ...startFiles];
}

/** Links a harness with the target's platform layer in `folder`, and returns the program's path. */
export async function buildImage(
  target: Target,
  { args, memory }: ImageRecipe,
  folder: string,
  options: CompilerOptions,
): Promise<string> {
  const path = join(
    folder,
    target.platform === 'hosted' ? `image${EXECUTABLE_SUFFIX}` : 'image.elf',
  );
  if (memory) writeFileSync(join(folder, 'link.ld'), linkerScript(memory.map, memory.stackBytes));
  const all = [...args, ...platformArgs(target, options), '-Wl,--gc-sections', '-o', path];
  const outcome = await runCompiler(target, all, folder, options);
  if (!outcome.failure) return path;
  const overflow = memory && findOverflow(outcome.output, memory.map, target.name);
  throw overflow ?? compilerError(target, outcome);
}
