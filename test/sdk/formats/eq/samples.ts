import { fileURLToPath } from 'node:url';

/** What every sample says of itself. */
export const ABOUT = {
  preprocessing: { mean: [127.5], std: [58.4, 57.1, 57.4] },
  classNames: ['yes', 'nein, später', '*/ "quoted"\n'],
  quantization: {
    method: 'minmax',
    rescale: 'dyadic',
    settings: { seed: 7, equalize: true, rounding: 'nearest' },
  },
};

/** By the start of the files' endings. One sample has a transformer's operators, and one the rest. */
export const ABOUTS = {
  '': ABOUT,
  'tokens.': {
    text: {
      task: 'translation',
      context: 5,
      tokenizer: '{"model":{"type":"WordLevel","vocab":{"ä":0}}}',
      startToken: 0,
      endTokens: [1, 2],
      prefix: 'to German: ',
      prefixes: [{ languages: 'en de', prefix: 'to German: ' }],
    },
  },
};

export function samplePath(version: number, ending: string): string {
  return fileURLToPath(new URL(`samples/v${version}.${ending}`, import.meta.url));
}
