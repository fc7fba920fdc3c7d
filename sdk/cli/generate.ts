import type { Command } from 'commander';
import { EdgeqError } from '../../codegen/errors.js';
import { isFloatModel } from '../float-model.js';
import { type GenerateTextOptions, generateText, type TransformerOptions } from '../index.js';
import { loadAnything } from '../transformer-model.js';
import { parseNumber } from './data-flags.js';
import { modelCommand, parseWholeNumber, targetFlag } from './flags.js';
import type { Reporter } from './reporter.js';
import { prefixFlag, transformerFlags } from './text-flags.js';

/** A model's text could otherwise steer the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '\ufffd');
}

export function addGenerate(program: Command, reporter: Reporter): void {
  const description = 'go on from a prompt, or translate or classify it';
  const command = modelCommand(program, 'generate', description, 'a float or quantized transformer')
    .option('-p, --prompt <text>', 'the text to start from')
    .option('--tokens <count>', 'the most to add (default: 256)', parseWholeNumber)
    .option('--temperature <number>', 'above 0, tokens are drawn by chance', parseNumber)
    .option('--seed <number>', 'for those draws', parseWholeNumber)
    .addOption(targetFlag());
  for (const flag of [prefixFlag(), ...transformerFlags()]) command.addOption(flag);
  command.action(async (path: string, flags: GenerateTextOptions & TransformerOptions) => {
    const options = { ...flags, ...reporter.callbacks };
    const model = await loadAnything(path, options);
    if (isFloatModel(model))
      throw new EdgeqError(`${path} is not a transformer`, 'Quantize it, and use `edgeq run`.');
    const onText = (piece: string): void => reporter.partOfResult(printable(piece));
    reporter.result(await generateText(model, { ...options, onText }), ['']);
  });
}
