import { invariant } from '../codegen/errors.js';
import type { Generated } from '../codegen/generated.js';
import { sum } from '../codegen/numbers.js';
import { requireEmulator } from './emulator.js';
import { buildRunnerImage, execute, type RunnerImageOptions } from './runner-image.js';
import { countSamples, portBytes, timeLimitFor } from './samples.js';
import { createScratch, removeScratch } from './scratch.js';
import type { Target } from './target.js';

export interface RunnerOptions extends RunnerImageOptions {
  /** For each call of `run`. By default it grows with the model and the number of samples. */
  readonly timeLimitMs?: number;
}

/** Like `Runner.run`, but each call goes on from the state that the last left. One at a time. */
export type Sequence = (samples: Uint8Array) => Promise<Uint8Array>;

export interface Runner {
  /**
   * Takes raw input tensors one after another. Gives, for each sample, the bytes shown to the hook
   * (with `hooks`) and then the outputs. Each call starts from reset state.
   */
  run(samples: Uint8Array): Promise<Uint8Array>;
  startSequence(): Sequence;
  close(): void;
}

/** Compiles the model into a program that runs as a child process, under QEMU if need be. */
export async function buildRunner(
  generated: Generated,
  target: Target,
  options: RunnerOptions = {},
): Promise<Runner> {
  requireEmulator(target);
  options.onProgress?.(`Building for ${target.name}`);
  const folder = createScratch();
  const imagePath = await buildRunnerImage(generated, target, folder, {
    ...options,
    carriesArena: true,
  }).catch((error) => {
    removeScratch(folder);
    throw error;
  });
  const shownBytes = options.hooks ? sum(generated.calls.map((call) => call.shown?.bytes ?? 0)) : 0;
  const resultBytes = shownBytes + portBytes(generated.graph.outputs);

  function startSequence(): Sequence {
    let arena: Uint8Array | undefined;
    return async (samples) => {
      const count = countSamples(generated, samples);
      const timeLimitMs = options.timeLimitMs ?? timeLimitFor(generated, count);
      const execution = await execute(target, imagePath, samples, { timeLimitMs, arena });
      const { results } = execution;
      invariant(results.length === count * resultBytes, 'the program gives every sample its bytes');
      arena = execution.arena;
      return results;
    };
  }

  return {
    run: (samples) => startSequence()(samples),
    startSequence,
    close: (): void => removeScratch(folder),
  };
}
