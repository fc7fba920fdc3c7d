import { createHash, randomUUID } from 'node:crypto';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { packageFile } from '../../codegen/package-files.js';
import { runProcess } from '../../targets/process.js';
import { withScratch } from '../../targets/scratch.js';
import type { ToolOptions } from '../../targets/target.js';
import { cacheFolder } from './cache.js';

export interface NativeModel {
  /** addon/batch.h explains `carried`. This gives its new contents; `runNow` changes it in place. */
  run(
    samples: Uint8Array,
    carried: Uint8Array,
    done: (error: Error | null, results: Buffer, carried: Buffer) => void,
  ): void;
  /** Whether earlier batches show that this many samples are not worth a worker thread. */
  isBrief(count: number): boolean;
  runNow(samples: Uint8Array, results: Uint8Array, carried: Uint8Array): void;
  close(): void;
}

/** What addon/addon.cc exports. */
export interface Addon {
  readonly Model: new (
    libraryPath: string,
    sampleBytes: number,
    resultBytes: number,
  ) => NativeModel;
}

const SOURCES = ['binding.gyp', 'addon.cc', 'batch.h'];
const BUILD_TIME_LIMIT_MS = 5 * 60_000;
// Without a pause, a machine that lacks a C++ compiler would pay for the attempt on every run.
const RETRY_AFTER_MS = 24 * 60 * 60_000;

const requireModule = createRequire(import.meta.url);
const attempts = new Map<string, Promise<Addon>>();

export function addonFile(name: string): string {
  return packageFile('sdk', 'native', 'addon', name);
}

/** Names the build by all that it depends on, so that a stale one is never loaded. */
function cachedPath(): string {
  const hash = createHash('sha256');
  for (const name of SOURCES) hash.update(readFileSync(addonFile(name)));
  const machine = `${process.platform}-${process.arch}-abi${process.versions.modules}`;
  return join(cacheFolder(), `addon-${machine}-${hash.digest('hex').slice(0, 16)}.node`);
}

function nodeGypArgs(): string[] {
  const nanFolder = dirname(requireModule.resolve('nan/package.json'));
  const args = [
    requireModule.resolve('node-gyp/bin/node-gyp.js'),
    'rebuild',
    `--nan_folder=${nanFolder}`,
  ];
  // Headers that came with this Node save node-gyp a download.
  const prefix = dirname(dirname(process.execPath));
  if (existsSync(join(prefix, 'include', 'node', 'node.h'))) args.push(`--nodedir=${prefix}`);
  return args;
}

/** Builds apart and renames into place, so that processes that race each leave a whole file. */
function build(path: string, logPath: string): Promise<void> {
  mkdirSync(dirname(path), { recursive: true });
  return withScratch(async (folder) => {
    for (const name of SOURCES) copyFileSync(addonFile(name), join(folder, name));
    const command = { program: process.execPath, args: nodeGypArgs() };
    const { failure, output } = await runProcess(command, {
      folder,
      timeLimitMs: BUILD_TIME_LIMIT_MS,
    });
    if (failure) {
      writeFileSync(logPath, output);
      throw new Error(`node-gyp ${failure}; see ${logPath}`);
    }
    const partial = `${path}.${randomUUID()}`;
    copyFileSync(join(folder, 'build', 'Release', 'edgeq.node'), partial);
    renameSync(partial, path);
    rmSync(logPath, { force: true });
  });
}

async function buildAndLoad(path: string, options: ToolOptions): Promise<Addon> {
  if (!existsSync(path)) {
    const logPath = `${path}.log`;
    const failedAt = statSync(logPath, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (Date.now() - failedAt < RETRY_AFTER_MS) {
      throw new Error(`its last build failed; delete ${logPath} to try again`);
    }
    options.onProgress?.('Building the native addon, once');
    await build(path, logPath);
  }
  return requireModule(path);
}

/** Builds the addon on first need. Rejects, saying why, where it cannot be built or loaded. */
export function loadAddon(options: ToolOptions): Promise<Addon> {
  const path = cachedPath();
  const attempt = attempts.get(path) ?? buildAndLoad(path, options);
  attempts.set(path, attempt);
  return attempt;
}
