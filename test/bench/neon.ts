// Counts NEON's instructions against scalar code, under QEMU: node --import tsx test/bench/neon.ts
import { generate } from '../../codegen/generate.js';
import type { InstructionSet } from '../../codegen/generated.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { measure } from '../../targets/measure.js';
import { findTarget } from '../../targets/target.js';
import { readGolden, readModel, type SharedModel } from '../support/shared-models.js';
import { mlperfModels, printHeading, printRow } from './mlperf.js';

const SCALAR = ['-fno-vectorize', '-fno-slp-vectorize'];

/** For each target, the flags of each NEON build. */
const BUILDS = {
  'armv7-linux': { NEON: [] },
  'aarch64-linux': { NEON: [], 'NEON, dot product': ['-mcpu=generic+dotprod'] },
};

async function countInstructions(
  entry: SharedModel,
  target: string,
  instructionSet: InstructionSet,
  flags: string[],
): Promise<number> {
  const graph = importTflite(readModel(entry));
  const generated = generate(graph, {
    name: 'model',
    instructionSet,
    goal: 'speed',
    keepInputs: false,
  });
  const samples = readGolden(entry, 'in');
  const sample = samples.subarray(0, samples.length / entry.samples);
  const { instructions } = await measure(generated, findTarget(target), sample, { flags });
  if (instructions === null) throw new Error(`${target} counts no instructions`);
  return instructions;
}

printHeading(['Model', 'Target', 'Build', 'Instructions', 'Scalar `portable`', 'Share']);
for (const [name, entry] of mlperfModels()) {
  for (const [target, builds] of Object.entries(BUILDS)) {
    const scalar = await countInstructions(entry, target, 'portable', SCALAR);
    for (const [build, flags] of Object.entries(builds)) {
      const count = await countInstructions(entry, target, 'vector', flags);
      const counts = [count, scalar].map((value) => value.toLocaleString('en-US'));
      printRow([
        name,
        `\`${target}\``,
        build,
        ...counts,
        `${((100 * count) / scalar).toFixed(1)}%`,
      ]);
    }
  }
}
