import { readFileSync } from 'node:fs';
import { invariant } from '../codegen/errors.js';
import type { Generated } from '../codegen/generated.js';
import { indices, largest, sum } from '../codegen/numbers.js';
import { Random } from '../codegen/random.js';
import type { CompilerOptions } from './compiler.js';
import type { CallCost } from './cost/profile.js';
import { TIMINGS } from './cost/timing.js';
import { runTraced, type TraceOptions } from './cost/traced-run.js';
import { isElf, readElf } from './elf.js';
import { missingEmulator, requireEmulator } from './emulator.js';
import { buildEmptyImage, buildRunnerImage, execute } from './runner-image.js';
import { countSamples, portBytes, randomBytes, timeLimitFor } from './samples.js';
import { withScratch } from './scratch.js';
import type { Target } from './target.js';

export interface MeasureOptions extends CompilerOptions, TraceOptions {}

/** A figure is null where the target cannot tell it. */
export interface LayerMeasurement {
  readonly instructions: number | null;
  readonly cycles: number | null;
  readonly stackBytes: number | null;
  /** Constants, and the code that this layer is the first to run. */
  readonly flashBytes: number | null;
}

export interface Measurement {
  /** Null for what is not emulated. */
  readonly instructions: number | null;
  /** An estimate, on the cores that have a timing model. */
  readonly cycles: number | null;
  readonly flashBytes: number;
  /** The arena. */
  readonly ramBytes: number;
  readonly stackBytes: number;
  /** Parallel to `Generated.layers`. */
  readonly layers: readonly LayerMeasurement[];
}

export interface Footprint {
  readonly flashBytes: number;
  /** Null where the target's emulator is not installed. */
  readonly stackBytes: number | null;
}

function storedBytes(imagePath: string): number {
  const file = readFileSync(imagePath);
  // macOS and Windows keep debug data outside the executable, so its size serves, to a page.
  return isElf(file) ? readElf(file).storedBytes : file.length;
}

/** Builds the runner in `folder`. The model's flash is what it adds to a runner with no model. */
async function buildAndWeigh(
  generated: Generated,
  target: Target,
  folder: string,
  options: CompilerOptions,
): Promise<{ imagePath: string; flashBytes: number }> {
  const imagePath = await buildRunnerImage(generated, target, folder, options);
  const emptyBytes = await withScratch(async (emptyFolder) =>
    storedBytes(await buildEmptyImage(target, emptyFolder, options)),
  );
  return { imagePath, flashBytes: storedBytes(imagePath) - emptyBytes };
}

async function stackDepths(
  generated: Generated,
  target: Target,
  imagePath: string,
  sample: Uint8Array,
): Promise<readonly number[]> {
  const timeLimitMs = timeLimitFor(generated, 1);
  return (await execute(target, imagePath, sample, { timeLimitMs })).stackBytes;
}

/** The stack under each call, from a build whose hook reads and renews the paint. */
function measureCallStacks(
  generated: Generated,
  target: Target,
  sample: Uint8Array,
  options: CompilerOptions,
): Promise<number[]> {
  return withScratch(async (folder) => {
    const imagePath = await buildRunnerImage(generated, target, folder, {
      ...options,
      hooks: true,
    });
    const depths = await stackDepths(generated, target, imagePath, sample);
    // A call with no hook after it shares the next reading.
    let reading = 0;
    return generated.calls.map((call) => depths[call.shown ? reading++ : reading]);
  });
}

interface Whole {
  readonly flashBytes: number;
  readonly stackBytes: number;
  readonly calls?: readonly CallCost[];
}

function measureWhole(
  generated: Generated,
  target: Target,
  sample: Uint8Array,
  options: MeasureOptions,
): Promise<Whole> {
  return withScratch(async (folder) => {
    const { imagePath, flashBytes } = await buildAndWeigh(generated, target, folder, options);
    if (target.emulator) {
      return { flashBytes, ...(await runTraced(generated, target, imagePath, sample, options)) };
    }
    const [stackBytes] = await stackDepths(generated, target, imagePath, sample);
    return { flashBytes, stackBytes };
  });
}

function total(calls: readonly CallCost[] | undefined, field: keyof CallCost): number | null {
  return calls ? sum(calls.map((call) => call[field])) : null;
}

/** The cost of one run on `sample`, in total and by layer. */
export async function measure(
  generated: Generated,
  target: Target,
  sample: Uint8Array,
  options: MeasureOptions = {},
): Promise<Measurement> {
  invariant(countSamples(generated, sample) === 1, 'one sample is measured');
  requireEmulator(target);
  options.onProgress?.(`Measuring on ${target.name}`);
  const [whole, callStacks] = await Promise.all([
    measureWhole(generated, target, sample, options),
    measureCallStacks(generated, target, sample, options),
  ]);
  const hasCycles = TIMINGS[target.name] !== undefined;
  // Flags such as -Oz add calls of the compiler's own, which cannot be matched to layers.
  const matchedCalls = whole.calls?.length === generated.calls.length ? whole.calls : undefined;

  const layers = generated.layers.map((layer, layerIndex): LayerMeasurement => {
    const own = indices(generated.calls.length).filter(
      (index) => generated.calls[index].layerIndex === layerIndex,
    );
    const calls = matchedCalls && own.map((index) => matchedCalls[index]);
    const codeBytes = total(calls, 'newCodeBytes');
    return {
      instructions: total(calls, 'instructions'),
      cycles: hasCycles ? total(calls, 'cycles') : null,
      // The hook can enlarge the run function's frame, which the real build does not pay for.
      stackBytes: Math.min(largest(own.map((index) => callStacks[index])), whole.stackBytes),
      flashBytes: codeBytes === null ? null : codeBytes + layer.constantBytes,
    };
  });
  return {
    instructions: total(whole.calls, 'instructions'),
    cycles: hasCycles ? total(whole.calls, 'cycles') : null,
    flashBytes: whole.flashBytes,
    ramBytes: generated.arenaBytes,
    stackBytes: whole.stackBytes,
    layers,
  };
}

/** Flash and stack alone, which need no trace. */
export function measureFootprint(
  generated: Generated,
  target: Target,
  options: CompilerOptions = {},
): Promise<Footprint> {
  options.onProgress?.(`Measuring flash and stack on ${target.name}`);
  return withScratch(async (folder) => {
    const { imagePath, flashBytes } = await buildAndWeigh(generated, target, folder, options);
    if (missingEmulator(target)) return { flashBytes, stackBytes: null };
    const sample = randomBytes(new Random(0), portBytes(generated.graph.inputs));
    const [stackBytes] = await stackDepths(generated, target, imagePath, sample);
    return { flashBytes, stackBytes };
  });
}
