import type { ChosenKernel } from '../catalogue.js';

/** Packs `count` codes from `lowest` up into half as many bytes, or unpacks them. */
export function nibblesCall(
  direction: 'pack' | 'unpack',
  count: number,
  lowest: number,
): ChosenKernel {
  return {
    name: `portable/${direction}_codes`,
    source: 'portable/nibbles.c',
    entry: 'eqt_nibbles',
    template: { EQT_PACKS: Number(direction === 'pack') },
    parameters: { pairs: count / 2, lowest },
  };
}
