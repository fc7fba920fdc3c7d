import { rmSync } from 'node:fs';
import { extname } from 'node:path';
import type { Command } from 'commander';
import { EdgeqError } from '../../codegen/errors.js';
import { checkOutputPath } from '../formats/write-files.js';
import { type Config, type LoadOptions, quantize, saveModel } from '../index.js';
import { hasSetting } from '../quantize/methods/index.js';
import { isTransformer, loadAnyFloat } from '../transformer-model.js';
import { dataFlag } from './data-flags.js';
import { outputsFlag, parsePath, parseSize, targetFlag, zigFlag } from './flags.js';
import { configOf, type QuantizeFlags, quantizeFlags } from './quantize-flags.js';
import type { Reporter } from './reporter.js';
import { describeQuantization, quantizationFields } from './scores.js';

interface Flags extends QuantizeFlags, LoadOptions {
  readonly data: string[];
  readonly output: string;
  readonly layers?: boolean;
  readonly zig?: string;
}

function rescaleFor(output: string, { rescale }: Config): Config['rescale'] {
  const extension = extname(output).toLowerCase();
  if (extension === '.eq' || extension === '.onnx') return rescale;
  if (extension !== '.tflite')
    throw new EdgeqError(
      `cannot write ${output}`,
      'Give it a name that ends in .eq, .tflite or .onnx.',
    );
  if (rescale === undefined || rescale === 'tflite') return 'tflite';
  throw new EdgeqError(
    `a .tflite file cannot hold the ${rescale} rescale`,
    'Write an .eq file, or leave out --rescale.',
  );
}

function checkOutputKind(output: string, takesText: boolean, printsLayers = false): void {
  const extension = extname(output).toLowerCase();
  if (extension === (takesText ? '.tflite' : '.onnx'))
    throw new EdgeqError(
      `this model cannot be written as ${extension}`,
      'Write an .eq file. Only a transformer goes to .onnx, and none to .tflite.',
    );
  if (takesText && printsLayers)
    throw new EdgeqError("a transformer has no table of its layers' errors", 'Leave out --layers.');
}

/** Beside the output, so that repeating an interrupted command resumes it. */
function defaultCheckpoint(
  output: string,
  { method, checkpoint, epochs }: Config,
): string | undefined {
  const trains = hasSetting(method, 'checkpoint');
  return trains && epochs !== 0 && checkpoint === undefined ? `${output}.checkpoint` : undefined;
}

export function addQuantize(program: Command, reporter: Reporter): void {
  const command = program
    .command('quantize')
    .description('turn a float model into integers, and measure what that costs')
    .argument(
      '<model>',
      "a float .tflite or .onnx file, or a transformer's folder, name or checkpoint",
      parsePath,
    )
    .addOption(dataFlag().makeOptionMandatory())
    .requiredOption(
      '-o, --output <file>',
      'an .eq file, a .tflite for plain int8, or an .onnx for a transformer',
      parsePath,
    )
    .option('--layers', "print each layer's widths and error")
    .option('--flash <size>', 'taq, taqo, taq-kl: widen blocks while they fit this', parseSize)
    .addOption(targetFlag());
  for (const flag of [...quantizeFlags(), outputsFlag(), zigFlag()]) command.addOption(flag);
  command.action(async (path: string, flags: Flags) => {
    const { data, output, zig } = flags;
    const stated = await configOf(command, flags);
    const { flash = stated.flash, target = stated.target } = flags;
    const config = { ...stated, flash, target };
    // The work can take minutes, so a bad output path is refused first.
    checkOutputPath(output, [path, ...data]);
    const ownCheckpoint = defaultCheckpoint(output, config);
    const checkpoint = config.checkpoint ?? ownCheckpoint;
    const options = { ...config, rescale: rescaleFor(output, config), checkpoint, data, zig };
    const float = await loadAnyFloat(path, { ...flags, ...config, ...reporter.callbacks });
    checkOutputKind(output, isTransformer(float), flags.layers);
    const result = await quantize(float, { ...options, ...reporter.callbacks });
    await saveModel(result.model, output);
    if (ownCheckpoint) rmSync(ownCheckpoint, { force: true });
    if (result.model.preprocessing && extname(output).toLowerCase() === '.tflite')
      reporter.callbacks.onWarning(
        'a .tflite file does not keep --mean and --std; give them again',
      );
    reporter.result({ output, ...quantizationFields(result) }, [
      ...describeQuantization(result, flags.layers ?? false),
      `Wrote ${output}`,
    ]);
  });
}
