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

export function samplePath(version: number, ending: string): string {
  return fileURLToPath(new URL(`samples/v${version}.${ending}`, import.meta.url));
}
