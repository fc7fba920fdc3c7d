import type { Command } from 'commander';
import {
  type Difference,
  type LoadOptions,
  loadModel,
  readSamples,
  type Verification,
  type VerifyOptions,
  verify,
} from '../index.js';
import { DEFAULT_SAMPLES, DEFAULT_SAMPLES_WITH_STATE } from '../verify.js';
import { meanFlag, stdFlag } from './data-flags.js';
import {
  compilerFlag,
  inputFlag,
  modelCommand,
  parseWholeNumber,
  rawFlag,
  targetFlag,
} from './flags.js';
import type { Reporter } from './reporter.js';
import { plural } from './text.js';

interface Flags extends VerifyOptions, LoadOptions {
  readonly input?: string;
  readonly raw?: boolean;
}

function describeElement({ element, coordinates, expected, actual }: Difference): string {
  return `element ${element} [${coordinates.join(', ')}]: expected ${expected}, got ${actual}`;
}

export function describeMismatch(verification: Verification): string[] {
  const { target, samples, layerDifference: layer, outputDifference: output } = verification;
  return [
    `MISMATCH: ${target} differs from the reference on sample ${samples - 1}`,
    layer
      ? `  first at layer ${layer.layer} (${layer.operator}, kernel ${layer.kernel}), ${describeElement(layer)}`
      : '  every layer agrees when built with a hook, so suspect a graph pass or the C compiler',
    output
      ? `  output ${output.output}, ${describeElement(output)}`
      : '  the outputs agree on this sample',
  ];
}

export function addVerify(program: Command, reporter: Reporter): void {
  modelCommand(program, 'verify', 'compare the C on a target with the reference, byte for byte')
    .addOption(targetFlag().default('host'))
    .option(
      '--samples <count>',
      `how many to check (default: ${DEFAULT_SAMPLES}, ${DEFAULT_SAMPLES_WITH_STATE} for a model with state, or all of --input)`,
      parseWholeNumber,
    )
    .option('--seed <number>', 'chooses the generated samples', parseWholeNumber, 0)
    .addOption(inputFlag('your own samples'))
    .addOption(rawFlag())
    .addOption(meanFlag())
    .addOption(stdFlag())
    .addOption(compilerFlag())
    .action(async (path: string, flags: Flags) => {
      const options = { ...flags, ...reporter.callbacks };
      const model = await loadModel(path, flags);
      const inputs = flags.input ? await readSamples(flags.input, model, options) : undefined;
      const verification = await verify(model, { ...options, inputs });
      const { passed, target, samples } = verification;
      if (!passed) return reporter.failedCheck(verification, describeMismatch(verification));
      reporter.result(verification, [
        `Verified: ${target} equals the reference in every layer and output, on ${plural(samples, 'sample')}`,
      ]);
    });
}
