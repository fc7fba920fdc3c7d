import { inertText } from '../../../codegen/ir/print.js';

const MOST_NAMES_SHOWN = 12;
const DECIMAL = /^[+\-−]?(\d+([.,]\d+|\.)?|[.,]\d+)(e[+-]?\d+)?$/i;

/** Takes a decimal point or comma. NaN for anything else, such as the `0x1` that Number takes. */
export function parseDecimal(text: string): number {
  if (!DECIMAL.test(text)) return Number.NaN;
  const value = Number(text);
  return Number.isNaN(value) ? Number(text.replace(',', '.').replace('−', '-')) : value;
}

/** The order of Python's `sorted`, by which training tools number classes. No locale changes it. */
export function byCodePoint(left: string, right: string): number {
  return Buffer.compare(Buffer.from(left), Buffer.from(right));
}

export function listNames(names: readonly string[]): string {
  const shown = names.slice(0, MOST_NAMES_SHOWN).map(inertText).join(', ');
  const hidden = names.length - MOST_NAMES_SHOWN;
  return hidden > 0 ? `${shown} and ${hidden} more` : shown;
}
