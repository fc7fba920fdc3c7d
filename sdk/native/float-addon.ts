// Builds the C in float/ with Zig, as a Node-API addon for this computer's CPU.
import { createHash, randomUUID } from 'node:crypto';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { cpus } from 'node:os';
import { dirname, join } from 'node:path';
import { EdgeqError, messageOf } from '../../codegen/errors.js';
import { packageFile } from '../../codegen/package-files.js';
import { buildSharedLibrary, type CompilerOptions, compilerError } from '../../targets/compiler.js';
import { runProcess } from '../../targets/process.js';
import { withScratch } from '../../targets/scratch.js';
import { findTarget } from '../../targets/target.js';
import { zigCommand } from '../../targets/zig.js';
import { cacheFolder } from './cache.js';
import type { FloatKernels } from './float-kernels.js';

type FloatAddon = Omit<FloatKernels, 'threads'>;
type BuildOptions = Pick<CompilerOptions, 'zig' | 'onProgress' | 'flags'>;

const SOURCE_FOLDER = packageFile('sdk', 'native', 'float');
// A product and a sum fuse only within an expression, so every copy of a loop rounds alike.
const FLAGS = ['-std=c11', '-ffp-contract=on', '-fno-math-errno', '-fvisibility=hidden'];
const TOOL_TIME_LIMIT_MS = 60_000;

const requireModule = createRequire(import.meta.url);
const attempts = new Map<string, Promise<FloatAddon>>();

function sourceFiles(): string[] {
  const names = readdirSync(SOURCE_FOLDER).filter((name) => /\.[ch]$/.test(name));
  return names.sort().map((name) => join(SOURCE_FOLDER, name));
}

/** Machines may share a cache folder, and virtual ones give one name to different CPUs. */
function describeCpu(): string {
  const details = existsSync('/proc/cpuinfo') ? readFileSync('/proc/cpuinfo', 'utf8') : '';
  const features = /^(flags|Features|isa)\s*:.*$/m.exec(details)?.[0];
  return `${cpus()[0]?.model} ${features}`;
}

function cachedPath({ flags }: BuildOptions): string {
  const hash = createHash('sha256').update(JSON.stringify([describeCpu(), FLAGS, flags]));
  for (const file of sourceFiles()) hash.update(readFileSync(file));
  const machine = `${process.platform}-${process.arch}`;
  return join(cacheFolder(), `float-${machine}-${hash.digest('hex').slice(0, 16)}.node`);
}

/** The addon's calls into Node are resolved as it loads. Only Linux allows that unasked. */
async function linkArgs(headers: string, folder: string, zig?: string): Promise<string[]> {
  if (process.platform === 'darwin') return ['-Wl,-undefined,dynamic_lookup'];
  if (process.platform !== 'win32') return ['-pthread'];
  const machine = process.arch === 'arm64' ? 'arm64' : 'i386:x86-64';
  const definitions = join(headers, 'def', 'node_api.def');
  const args = ['dlltool', '-m', machine, '-d', definitions, '-l', 'node.lib'];
  const outcome = await runProcess(zigCommand(args, folder, zig), {
    folder,
    timeLimitMs: TOOL_TIME_LIMIT_MS,
  });
  if (outcome.failure) throw compilerError(findTarget('host'), outcome);
  return ['node.lib'];
}

/** Copies beside the path and renames, so that processes that race each leave a whole file. */
function install(library: string, path: string): void {
  const partial = `${path}.${randomUUID()}`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    copyFileSync(library, partial);
    renameSync(partial, path);
  } catch (error) {
    if (existsSync(partial)) rmSync(partial);
    // Windows will not replace a library that the winner of the race has loaded.
    if (existsSync(path)) return;
    throw new EdgeqError(
      `cannot keep the float kernels in ${dirname(path)}: ${messageOf(error)}`,
      'Set EDGEQ_CACHE_DIR to a folder that you can write to.',
      'environment',
    );
  }
}

function build(path: string, options: BuildOptions): Promise<void> {
  const headers = dirname(requireModule.resolve('node-api-headers/package.json'));
  return withScratch(async (folder) => {
    const args = [
      ...FLAGS,
      `-I${join(headers, 'include')}`,
      ...sourceFiles().filter((file) => file.endsWith('.c')),
      ...(await linkArgs(headers, folder, options.zig)),
    ];
    install(await buildSharedLibrary(findTarget('host'), args, folder, options), path);
  });
}

async function buildAndLoad(path: string, options: BuildOptions): Promise<FloatAddon> {
  if (!existsSync(path)) {
    options.onProgress?.('Building the float kernels, once');
    await build(path, options);
  }
  try {
    return requireModule(path);
  } catch (error) {
    throw new EdgeqError(
      `cannot load the float kernels: ${messageOf(error)}`,
      `Delete ${path}, or set EDGEQ_CACHE_DIR to a folder where programs may run.`,
      'environment',
    );
  }
}

/** Builds the addon on first need. */
export function loadFloatAddon(options: BuildOptions): Promise<FloatAddon> {
  const path = cachedPath(options);
  const attempt =
    attempts.get(path) ?? buildAndLoad(path, options).finally(() => attempts.delete(path));
  attempts.set(path, attempt);
  return attempt;
}
