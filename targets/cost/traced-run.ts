import { readFileSync } from 'node:fs';
import { EdgeqError, invariant } from '../../codegen/errors.js';
import type { Generated } from '../../codegen/generated.js';
import { buildSharedLibrary, harnessFile } from '../compiler.js';
import { bytesAt, type Elf, readElf } from '../elf.js';
import { execute } from '../runner-image.js';
import { timeLimitFor } from '../samples.js';
import { withScratch } from '../scratch.js';
import { findTarget, type Target, type ToolOptions } from '../target.js';
import { type CallCost, Profile } from './profile.js';
import { countThumb } from './thumb.js';
import { TIMINGS } from './timing.js';
import { type InstructionCounter, type Tracing, traceByLog, traceByPlugin } from './trace.js';

export interface TraceOptions extends ToolOptions {
  /** Insists on one way to trace. By default the plugin is used if this QEMU loads it. */
  readonly tracer?: 'plugin' | 'log';
}

export interface TracedRun {
  readonly calls: readonly CallCost[];
  readonly stackBytes: number;
}

/** How many plain runs take as long as one that is logged. */
const LOGGING_SLOWDOWN = 20;

function counterFor(target: Target, elf: Elf): InstructionCounter {
  if (target.platform !== 'cortex_m') return (listing) => listing.length;
  // QEMU's disassembler does not know Armv8.1-M, and may split one instruction over two lines.
  return (listing) =>
    countThumb(bytesAt(elf, listing[0]), listing[listing.length - 1] - listing[0]);
}

/** Runs one sample through a runner image, and prices each call that NAME_run makes. */
export async function runTraced(
  generated: Generated,
  target: Target,
  imagePath: string,
  sample: Uint8Array,
  options: TraceOptions,
): Promise<TracedRun> {
  const elf = readElf(readFileSync(imagePath));
  const root = elf.functions.find(({ name }) => name === `${generated.name}_run`);
  invariant(root, 'the image names its run function');
  const timeLimitMs = timeLimitFor(generated, LOGGING_SLOWDOWN);

  const runWith = async (tracingFor: (profile: Profile) => Tracing): Promise<TracedRun> => {
    const profile = new Profile(elf, root, TIMINGS[target.name]);
    const run = await execute(target, imagePath, sample, { ...tracingFor(profile), timeLimitMs });
    if (!profile.isComplete || profile.calls[0].instructions === 0) {
      const hint = "Use a QEMU that has its disassembler, such as Debian's.";
      throw new EdgeqError("cannot follow the model in QEMU's trace", hint, 'environment');
    }
    return { calls: profile.calls, stackBytes: run.stackBytes[0] };
  };

  const byLog = (profile: Profile): Tracing => traceByLog(counterFor(target, elf), profile);

  if (options.tracer === 'log') return runWith(byLog);
  try {
    return await withScratch(async (folder) => {
      const sources = [harnessFile('trace_plugin.c')];
      const plugin = await buildSharedLibrary(findTarget('portable'), sources, folder, {
        zig: options.zig,
      });
      return runWith((profile) => traceByPlugin(plugin, profile));
    });
  } catch (error) {
    if (options.tracer === 'plugin' || !(error instanceof EdgeqError)) throw error;
    // A fault of the model's own shows again below, and is reported from there.
    options.onProgress?.("Counting from QEMU's log, which is slower than its plugin");
    return runWith(byLog);
  }
}
