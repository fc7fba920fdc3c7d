import { dirname } from 'node:path';
import { EdgeqError, messageOf } from '../../codegen/errors.js';
import type { Generated } from '../../codegen/generated.js';
import {
  buildSharedLibrary,
  type CompilerOptions,
  harnessFile,
  stageModel,
} from '../../targets/compiler.js';
import { buildRunner, type Runner, type Sequence } from '../../targets/runner.js';
import { countSamples, portBytes } from '../../targets/samples.js';
import { createScratch, removeScratch } from '../../targets/scratch.js';
import { findTarget } from '../../targets/target.js';
import { type Addon, addonFile, loadAddon, type NativeModel } from './addon.js';

export interface HostRunner extends Runner {
  readonly engine: 'addon' | 'process';
}

const HOST = findTarget('host');
const NOTHING_CARRIED = new Uint8Array();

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
  const resultBytes = portBytes(generated.graph.outputs);

  function runLater(samples: Uint8Array, carried: Uint8Array): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      model.run(samples, carried, (error, results, left) => {
        if (error) return reject(error);
        carried.set(left);
        resolve(results);
      });
    });
  }

  function runNow(samples: Uint8Array, carried: Uint8Array, count: number): Buffer {
    // Small ones come from Node's pool, which is faster than a new ArrayBuffer. All is overwritten.
    const results = Buffer.allocUnsafe(count * resultBytes);
    model.runNow(samples, results, carried);
    return results;
  }

  async function run(samples: Uint8Array, carried: Uint8Array): Promise<Uint8Array> {
    const count = countSamples(generated, samples);
    try {
      const results = model.isBrief(count)
        ? runNow(samples, carried, count)
        : await runLater(samples, carried);
      return new Uint8Array(results.buffer, results.byteOffset, results.length);
    } catch (error) {
      const hint =
        'Unless the runner was closed or the batch is huge, report this as a bug in edgeq.';
      throw new EdgeqError(`the model ${messageOf(error)}`, hint, 'check');
    }
  }

  return {
    engine: 'addon',
    run: (samples) => run(samples, NOTHING_CARRIED),
    startSequence(): Sequence {
      const carried = new Uint8Array(generated.arenaBytes + 1);
      return (samples) => run(samples, carried);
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
