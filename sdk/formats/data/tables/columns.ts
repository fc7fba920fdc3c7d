// Which of a table's columns hold the values, and which the label.
import { EdgeqError } from '../../../../codegen/errors.js';
import { inertText } from '../../../../codegen/ir/print.js';
import { indices } from '../../../../codegen/numbers.js';
import { LABEL_NAMES } from '../labels.js';
import type { PartContext } from '../part.js';
import { listNames } from '../text.js';
import type { Heading } from './header.js';
import { parseCell } from './numbers.js';

const UNNAMED = /^(unnamed: \d+)?$/;
const BOOKKEEPING = /^(id|index|idx|row|time|timestamp|date|datetime|file|filename|path)$/;
const NAME_THE_LABELS = 'Name the column of labels with --label-column, and remove any others.';

export interface Columns {
  readonly width: number;
  /** In the model's order. */
  readonly values: readonly number[];
  readonly label?: number;
}

function plainName(name: string): string {
  return name.normalize('NFC').toLowerCase().replace(/\s+/g, ' ');
}

function columnCalled(labelColumn: string, header: readonly string[], width: number): number {
  const exact = indices(header.length).filter((column) => header[column] === labelColumn);
  const loose = indices(header.length).filter(
    (column) => plainName(header[column]) === plainName(labelColumn),
  );
  const matches = exact.length > 0 ? exact : loose;
  if (matches.length === 1) return matches[0];
  const number = /^\d+$/.test(labelColumn) ? Number(labelColumn) : 0;
  if (matches.length === 0 && number >= 1 && number <= width) return number - 1;
  throw new EdgeqError(
    `it has ${matches.length || 'no'} columns named "${inertText(labelColumn)}"`,
    header.length > 0
      ? `Its columns are ${listNames(header)}.`
      : `It has no header, so give the column's number, from 1 to ${width}.`,
  );
}

function columnsNamedAsLabels(names: readonly string[], size: number): number[] {
  const named = indices(names.length).filter((column) => LABEL_NAMES.includes(names[column]));
  const plain = named.filter((column) => names[column] !== 'y');
  const isAxis = size > 1 && (names.includes('x') || names.includes('z'));
  return plain.length > 0 || isAxis ? plain : named;
}

/** Tables after the first may have their columns in another order. */
function matchOrder(values: number[], names: readonly string[], context: PartContext): number[] {
  const own = values.map((column) => names[column]);
  context.shared.columns ??= own;
  const wanted = context.shared.columns;
  if (own.every((name, index) => name === wanted[index])) return values;
  const columnOfName = new Map(values.map((column) => [names[column], column]));
  const missing = wanted.filter((name) => !columnOfName.has(name));
  if (missing.length === wanted.length) {
    context.warn("its columns have other names than the first table's, so they go by position");
    return values;
  }
  if (missing.length === 0 && new Set(wanted).size === wanted.length) {
    return wanted.map((name) => columnOfName.get(name) as number);
  }
  const cause = missing.length > 0 ? `it lacks ${listNames(missing)}` : 'some share a name';
  throw new EdgeqError(
    `its columns cannot be matched to the first table's: ${cause}`,
    'Give each column a name of its own, the same in all the tables.',
  );
}

function miscount({ header, samples }: Heading, count: number, size: number, label?: number) {
  const besides = label === undefined ? '' : ' besides the label';
  const cause = `line ${(header ?? samples[0]).line} has ${count} columns${besides}, but the model takes ${size} values`;
  if (label !== undefined || count < size) {
    return new EdgeqError(cause, "Give a line for each sample, with just the model's values.");
  }
  const byNumber = `If a column holds the labels, give its number with --label-column: 1 for the first, ${count} for the last.`;
  return new EdgeqError(cause, header ? NAME_THE_LABELS : byNumber);
}

/** `size` is the number of values in a sample. */
export function assignColumns(heading: Heading, size: number, context: PartContext): Columns {
  const { labelColumn, warn } = context;
  const header = heading.header?.cells ?? [];
  const { samples } = heading;
  const names = header.map(plainName);
  const width = header.length || samples[0].cells.length;
  let kept = indices(width);
  if (width > size) kept = kept.filter((column) => !UNNAMED.test(names[column] ?? 'no header'));

  const named =
    labelColumn === undefined
      ? columnsNamedAsLabels(names, size).filter((at) => names[at] !== 'y' || kept.length > size)
      : [columnCalled(labelColumn, header, width)];
  if (named.length > 1) {
    const choices = listNames(named.map((column) => header[column]));
    throw new EdgeqError(`any of the columns ${choices} could hold the labels`, NAME_THE_LABELS);
  }
  let label = named.at(0);
  kept = kept.filter((column) => column !== label);

  const leaveOut = (isSpare: (column: number) => boolean): void => {
    const spare = kept.filter(isSpare);
    if (header.length === 0 || spare.length === 0 || kept.length - spare.length < size) return;
    warn(`leaving out the columns ${listNames(spare.map((column) => header[column]))}`);
    kept = kept.filter((column) => !isSpare(column));
  };
  const hasWords = (column: number): boolean =>
    samples.some(({ cells }) => /^\p{L}/u.test(cells[column] ?? '')) &&
    !samples.some(({ cells }) => !Number.isNaN(parseCell(cells[column] ?? '')));

  leaveOut((column) => BOOKKEEPING.test(names[column] ?? ''));
  if (label !== undefined) {
    leaveOut(hasWords);
  } else if (kept.length === size + 1 && kept.filter(hasWords).length === 1) {
    label = kept.find(hasWords);
    kept = kept.filter((column) => column !== label);
  }
  if (kept.length !== size) throw miscount(heading, kept.length, size, label);
  return { width, label, values: heading.header ? matchOrder(kept, names, context) : kept };
}
