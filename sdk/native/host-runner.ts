import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { EdgeqError, messageOf } from '../../codegen/errors.js';
import type { Generated } from '../../codegen/generated.js';
import {
  buildSharedLibrary,
  type CompilerOptions,
  harnessFile,
  stageModel,
} from '../../targets/compiler.js';
import { buildRunner, type Runner } from '../../targets/runner.js';
import { countSamples, portBytes } from '../../targets/samples.js';
import { createScratch, removeScratch } from '../../targets/scratch.js';
import { findTarget } from '../../targets/target.js';
import { type Addon, addonFile, loadAddon, type NativeModel } from './addon.js';

export interface HostRunner extends Runner {
  readonly engine: 'addon' | 'process';
}

const HOST = findTarget('host');

async function loadModel(
  addon: Addon,
  generated: Generated,
  folder: string,
  options: CompilerOptions,
): Promise<NativeModel> {
  options.onProgress?.(`Building for ${HOST.name}`);
  const harnessFolder = dirname(harnessFile('guarded_arena.h'));
  const args = [addonFile('batch.c'), `-I${harnessFolder}`, ...stageModel(generated, folder)];
  const library = await buildSharedLibrary(HOST, args, folder, options);
  const { inputs, outputs } = generated.graph;
  return new addon.Model(library, portBytes(inputs), portBytes(outputs));
}

async function openInProcess(generated: Generated, options: CompilerOptions): Promise<HostRunner> {
  const addon = await loadAddon(options);
  const folder = createScratch();
  const model = await loadModel(addon, generated, folder, options).catch((error) => {
    removeScratch(folder);
    throw error;
  });
  const runBatch = promisify(model.run.bind(model));
  const resultBytes = portBytes(generated.graph.outputs);

  function runNow(samples: Uint8Array, count: number): Buffer {
    // Small ones come from Node's pool, which is faster than a new ArrayBuffer. All is overwritten.
    const results = Buffer.allocUnsafe(count * resultBytes);
    model.runNow(samples, results);
    return results;
  }

  return {
    engine: 'addon',
    async run(samples: Uint8Array): Promise<Uint8Array> {
      const count = countSamples(generated, samples);
      try {
        const results = model.isBrief(count) ? runNow(samples, count) : await runBatch(samples);
        return new Uint8Array(results.buffer, results.byteOffset, results.length);
      } catch (error) {
        const hint =
          'Unless the runner was closed or the batch is huge, report this as a bug in edgeq.';
        throw new EdgeqError(`the model ${messageOf(error)}`, hint, 'check');
      }
    },
    close(): void {
      model.close();
      removeScratch(folder);
    },
  };
}

/** Runs the model on this computer: through the addon, or failing that as a child process. */
export async function openHostRunner(
  generated: Generated,
  options: CompilerOptions = {},
): Promise<HostRunner> {
  if (!process.env.EDGEQ_NO_ADDON) {
    try {
      return await openInProcess(generated, options);
    } catch (error) {
      // Trouble with Zig or the model would only come again.
      if (error instanceof EdgeqError) throw error;
      options.onProgress?.(`Running without the native addon: ${messageOf(error)}`);
    }
  }
  return { engine: 'process', ...(await buildRunner(generated, HOST, options)) };
}
