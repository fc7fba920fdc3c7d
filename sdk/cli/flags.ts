import { type Command, InvalidArgumentError, Option } from 'commander';
import { GOALS } from '../../codegen/generated.js';
import { COMPILERS, FLOAT_ABIS } from '../options.js';

const UNIT_BYTES: Readonly<Record<string, number>> = { '': 1, k: 1024, m: 1024 * 1024 };

export function parseSize(text: string): number {
  const match = /^(\d+(?:\.\d+)?) ?(?:([km])i?)?b?$/.exec(text.trim().toLowerCase());
  if (match) {
    const [, number, unit = ''] = match;
    const bytes = Math.floor(Number(number) * UNIT_BYTES[unit]);
    // Without a unit, 64.000 may well mean 64000.
    if (bytes > 0 && (unit !== '' || !number.includes('.'))) return bytes;
  }
  throw new InvalidArgumentError('Give a size such as 65536, 64k or 1.5m.');
}

export function parseWholeNumber(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}

/** An unset shell variable gives an empty path, which must not mean the current folder. */
export function parsePath(text: string): string {
  if (text !== '') return text;
  throw new InvalidArgumentError('The path is empty.');
}

function collect(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export function targetFlag(): Option {
  return new Option('-t, --target <name>', 'one of those that `edgeq targets` lists');
}

export function inputFlag(purpose: string): Option {
  return new Option('-i, --input <file>', `${purpose}: .bin, .npy or .npz`).argParser(parsePath);
}

export function rawFlag(): Option {
  return new Option('--raw', 'the input holds quantized codes, whatever its type');
}

export function compilerFlag(): Option {
  return new Option('--compiler <name>', 'the C compiler').choices(COMPILERS).default('zig');
}

export function outputsFlag(): Option {
  const help = 'end the model at these tensors, by name or number';
  return new Option('--outputs <names>', help).argParser(collect);
}

export function zigFlag(): Option {
  return new Option('--zig <path>', 'a Zig to use in place of the pinned one').argParser(parsePath);
}

/** A command on a model, with the flags that shape and build its C. */
export function modelCommand(
  program: Command,
  name: string,
  description: string,
  modelHelp = 'an .eq file, or a quantized .tflite or .onnx file',
): Command {
  return program
    .command(name)
    .description(description)
    .argument('<model>', modelHelp, parsePath)
    .addOption(outputsFlag())
    .addOption(new Option('--optimize <goal>', 'what to favour').choices(GOALS).default('speed'))
    .option('--keep-inputs', 'never overwrite the inputs during a run')
    .option('--ram <size>', 'a budget for the arena plus the stack, such as 64k', parseSize)
    .option('--flash <size>', "a budget for the model's code and constants", parseSize)
    .addOption(new Option('--float-abi <abi>', 'the calling convention').choices(FLOAT_ABIS))
    .addOption(zigFlag());
}
