import { EdgeqError } from '../../../codegen/errors.js';

/** Says what keeps a value from being a finite float32, if anything does. */
export function flawOf(value: number): string | undefined {
  if (Number.isFinite(Math.fround(value))) return undefined;
  return Number.isFinite(value) ? `${value}, which is too large for float32` : String(value);
}

/** `values` holds whole samples, from `firstSample` on. */
export function checkFinite(values: ArrayLike<number>, sampleSize: number, firstSample = 0): void {
  for (let index = 0; index < values.length; index++) {
    const flaw = flawOf(values[index]);
    if (flaw === undefined) continue;
    const sample = firstSample + Math.floor(index / sampleSize);
    throw new EdgeqError(
      `sample ${sample} (counting from 0) holds ${flaw}`,
      'Remove that sample, or fill in the value.',
    );
  }
}
