import { InvalidArgumentError, Option } from 'commander';
import { parsePath } from './flags.js';

export function parseNumber(text: string): number {
  if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text.trim())) return Number(text);
  throw new InvalidArgumentError('Give a number, with a point for decimals, such as 0.5.');
}

function parseNumbers(text: string): number[] {
  return text.split(',').map(parseNumber);
}

function parseNames(text: string): string[] {
  return text.split(',').map((name) => name.trim());
}

export function dataFlag(): Option {
  return new Option(
    '-d, --data <paths...>',
    'samples: .npy, .npz, CSV, a folder of images, or text; several join',
  ).argParser((text, earlier: string[] = []) => [...earlier, parsePath(text)]);
}

export function meanFlag(): Option {
  const help = 'the model takes (sample - mean) / std';
  return new Option('--mean <numbers>', help).argParser(parseNumbers);
}

export function stdFlag(): Option {
  const help = 'like --mean, one number or one for each channel';
  return new Option('--std <numbers>', help).argParser(parseNumbers);
}

export function dataSetFlags(): Option[] {
  return [
    meanFlag(),
    stdFlag(),
    new Option('--label-column <name>', 'the CSV column or .npz array that holds the classes'),
    new Option('--class-names <names>', 'in the order of the scores').argParser(parseNames),
  ];
}
