import { availableParallelism } from 'node:os';
import { EdgeqError } from '../../codegen/errors.js';
import type { FloatEngine } from '../float/engine.js';
import { engineOn } from '../float/run/engine.js';
import { checkWholeNumber, type ToolchainOptions } from '../options.js';
import { loadFloatAddon } from './float-addon.js';
import type { FloatKernels } from './float-kernels.js';

export function defaultThreads(): number {
  const setting = process.env.EDGEQ_THREADS;
  if (!setting) return availableParallelism();
  if (/^[1-9]\d{0,5}$/.test(setting)) return Number(setting);
  throw new EdgeqError(
    `EDGEQ_THREADS cannot be ${JSON.stringify(setting)}`,
    'Give a whole number from 1 up, or unset it to use every core.',
  );
}

export type KernelOptions = ToolchainOptions & { readonly threads?: number };

/** Builds the kernels on first need. Their threads sleep between calls, and need no closing. */
export async function openFloatKernels(options: KernelOptions): Promise<FloatKernels> {
  const { zig, onProgress, threads = defaultThreads() } = options;
  checkWholeNumber('threads', threads, 1);
  return { ...(await loadFloatAddon({ zig, onProgress })), threads };
}

export async function openFloatEngine(options: KernelOptions = {}): Promise<FloatEngine> {
  return engineOn(await openFloatKernels(options));
}
