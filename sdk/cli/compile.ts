import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { EdgeqError } from '../../codegen/errors.js';
import { checkName } from '../../codegen/names.js';
import { PROJECTS } from '../../targets/projects/ecosystems.js';
import { checkOutputPath } from '../formats/write-files.js';
import {
  type Compilation,
  type CompileOptions,
  compile,
  type LoadOptions,
  loadModel,
  type Model,
  type QuantizeResult,
  quantize,
  saveCompilation,
} from '../index.js';
import { hasSetting } from '../quantize/methods/index.js';
import { compiledTarget } from '../targets.js';
import { loadAnyFloat } from '../transformer-model.js';
import { dataFlag } from './data-flags.js';
import { modelCommand, parsePath, targetFlag } from './flags.js';
import { configOf, givenFlags, type QuantizeFlags, quantizeFlags } from './quantize-flags.js';
import type { Reporter } from './reporter.js';
import { describeQuantization, quantizationFields } from './scores.js';
import { formatBytes } from './text.js';

interface Flags extends CompileOptions, LoadOptions, QuantizeFlags {
  readonly target: string;
  readonly data?: string[];
  readonly output: string;
}

function describe(compilation: Compilation, paths: readonly string[]): string[] {
  const { name, target, ramBytes, stackBytes, constantBytes, flashBytes } = compilation;
  const sizes = [`arena ${formatBytes(ramBytes)}`];
  if (stackBytes !== null) sizes.push(`stack ${formatBytes(stackBytes)}`);
  if (flashBytes !== null) sizes.push(`flash ${formatBytes(flashBytes)}`);
  else sizes.push(`constants ${formatBytes(constantBytes)}`);
  return [`Compiled ${name} for ${target}: ${sizes.join(', ')}`, ...paths.map((it) => `  ${it}`)];
}

/** A float model is quantized on the way. */
async function integerModel(
  command: Command,
  path: string,
  flags: Flags,
  reporter: Reporter,
): Promise<{ model: Model; quantized?: QuantizeResult }> {
  const { data, zig } = flags;
  if (data) {
    const config = await configOf(command, flags);
    const fills = hasSetting(config.method, 'flash') && config.wideShare === undefined;
    const budget = fills && { flash: flags.flash ?? config.flash, target: flags.target };
    const options = { ...config, ...budget, data, zig, ...reporter.callbacks };
    const quantized = await quantize(await loadAnyFloat(path, { ...flags, ...options }), options);
    return { model: quantized.model, quantized };
  }
  const model = await loadModel(path, flags);
  const [stray] = givenFlags(command, quantizeFlags());
  if (!stray) return { model };
  throw new EdgeqError(
    `${stray.long} is for quantizing, and ${path} is quantized already`,
    'Leave it out, or give the float model and --data.',
  );
}

export function addCompile(program: Command, reporter: Reporter): void {
  const description = 'write NAME.c and NAME.h, and a project or firmware on request';
  const command = modelCommand(
    program,
    'compile',
    description,
    'a quantized model, or with --data a float one',
  )
    .addOption(targetFlag().default('portable'))
    .requiredOption('-o, --output <folder>', 'where to write the files', parsePath)
    .option('--name <name>', "starts every file name and symbol (default: the model's file name)")
    .addOption(new Option('--project <kind>', 'write a library with an example').choices(PROJECTS))
    .option('--firmware', 'also build an image with a self-test')
    .option('--memory-map <map>', "your board's memory, as flash=ADDRESS:SIZE,ram=ADDRESS:SIZE")
    .addOption(dataFlag())
    .addHelpText('after', '\nWith --data, it also takes the flags of `edgeq quantize`.');
  for (const flag of quantizeFlags()) command.addOption(flag.hideHelp());
  command.action(async (path: string, flags: Flags) => {
    // Quantizing can take minutes, so a mistyped target or name is refused first.
    compiledTarget(flags.target);
    if (flags.name !== undefined) checkName(flags.name);
    const { model, quantized } = await integerModel(command, path, flags, reporter);
    const compilation = await compile(model, { ...flags, ...reporter.callbacks });
    for (const name of compilation.files.keys()) {
      checkOutputPath(join(flags.output, name), [path, ...(flags.data ?? [])]);
    }
    const files = await saveCompilation(compilation, flags.output);
    reporter.result(
      { ...compilation, files, quantization: quantized && quantizationFields(quantized) },
      [
        ...(quantized ? describeQuantization(quantized, false) : []),
        ...describe(compilation, files),
      ],
    );
  });
}
