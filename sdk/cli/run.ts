import { type Command, Option } from 'commander';
import { countSamples } from '../batch.js';
import { checkOutputPath } from '../formats/write-files.js';
import {
  type LoadOptions,
  loadModel,
  type RunOptions,
  readSamples,
  run,
  writeSamples,
} from '../index.js';
import { outputFormat } from '../samples.js';
import { OUTPUT_VALUES } from '../session.js';
import { meanFlag, stdFlag } from './data-flags.js';
import { inputFlag, modelCommand, parsePath, rawFlag, targetFlag } from './flags.js';
import type { Reporter } from './reporter.js';
import { plural } from './text.js';

interface Flags extends RunOptions, LoadOptions {
  readonly target: string;
  readonly input: string;
  readonly output: string;
  readonly raw?: boolean;
}

export function addRun(program: Command, reporter: Reporter): void {
  modelCommand(program, 'run', 'run samples through a model')
    .addOption(targetFlag().default('reference'))
    .addOption(inputFlag('the samples').makeOptionMandatory())
    .addOption(rawFlag())
    .addOption(meanFlag())
    .addOption(stdFlag())
    .requiredOption('-o, --output <file>', 'the results: .bin, .npy or .npz', parsePath)
    .addOption(
      new Option('--output-values <kind>', 'what to write')
        .choices(OUTPUT_VALUES)
        .default('declared'),
    )
    .action(async (path: string, flags: Flags) => {
      const { target, input, output } = flags;
      const options = { ...flags, ...reporter.callbacks };
      const model = await loadModel(path, flags);
      const inputs = await readSamples(input, model, options);
      // A run can take minutes, so a bad output path is refused first.
      checkOutputPath(output, [path, input]);
      const format = outputFormat(output, model);

      const outputs = await run(model, inputs, options);
      await writeSamples(output, model, outputs, { raw: flags.outputValues === 'codes' });
      const samples = countSamples(inputs, model.inputs);
      reporter.result({ target, samples, output, format }, [
        `Ran ${plural(samples, 'sample')} on ${target} and wrote ${output}`,
      ]);
    });
}
