import type { ChosenKernel } from '../catalogue.js';

/** Moves bytes, from `start` in its input on, toward lower addresses or to a separate place. */
export function copyCall(bytes: number, start = 0): ChosenKernel {
  const parameters = { bytes, start };
  return {
    name: 'portable/copy',
    source: 'portable/copy.c',
    entry: 'eq_copy',
    parameters,
    lead: 0,
  };
}

export function fillCall(bytes: number, value: number): ChosenKernel {
  return {
    name: 'portable/fill',
    source: 'portable/fill.c',
    entry: 'eq_fill',
    parameters: { bytes, value },
  };
}
