import type { ChosenKernel } from '../catalogue.js';

/** Moves bytes toward lower addresses, or to a separate place. */
export function copyCall(bytes: number): ChosenKernel {
  return {
    name: 'portable/copy',
    source: 'portable/copy.c',
    entry: 'eq_copy',
    parameters: { bytes },
    lead: 0,
  };
}
