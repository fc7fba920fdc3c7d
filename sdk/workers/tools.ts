import { tapeOn } from '../autograd/tape.js';
import { engineOn } from '../float/run/engine.js';
import { type KernelOptions, openFloatKernels } from '../native/float-engine.js';
import type { Tools } from './task.js';

export async function openTools(options: KernelOptions): Promise<Tools> {
  const kernels = await openFloatKernels(options);
  return { engine: engineOn(kernels), tape: tapeOn(kernels) };
}
