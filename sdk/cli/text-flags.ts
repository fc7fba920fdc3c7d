import { Option } from 'commander';
import { parsePath, parseWholeNumber } from './flags.js';

export function transformerFlags(): Option[] {
  return [
    new Option('--tokenizer <file>', "a transformer's tokenizer, if not the usual one").argParser(
      parsePath,
    ),
    new Option('--context <tokens>', 'the most that a transformer takes at once').argParser(
      parseWholeNumber,
    ),
  ];
}

export function prefixFlag(): Option {
  return new Option('--prefix <text>', 'what goes before each text to translate');
}

export function textFlags(): Option[] {
  const tokens = new Option('--tokens <count>', 'read only so many of a text').argParser(
    parseWholeNumber,
  );
  return [...transformerFlags(), prefixFlag(), tokens];
}
