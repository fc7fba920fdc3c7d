// Where a table's samples start, and which row above them names the columns.
import { EdgeqError } from '../../../../codegen/errors.js';
import { LABEL_NAMES } from '../labels.js';
import type { PartContext } from '../part.js';
import { isValue } from './numbers.js';
import type { Row } from './rows.js';
import type { TableStart } from './separator.js';

/** A shorter run of 0, 1, … is as likely to be a sample. */
const FEWEST_COUNTED_COLUMNS = 3;

export interface Heading {
  readonly header?: Row;
  /** The first few. */
  readonly samples: readonly Row[];
}

function countValues({ cells }: Row): number {
  return cells.filter(isValue).length;
}

/** pandas names columns 0, 1, … unless told otherwise. */
function countsColumns({ cells }: Row): boolean {
  const numbers = cells.filter(isValue);
  return numbers.length > 0 && numbers.every((cell, index) => cell === String(index));
}

/** Names can be numbers, such as wavelengths, so a header is also known by its other cells. */
function hasNames(row: Row, isFirst: boolean, labelColumn: string | undefined): boolean {
  const values = countValues(row);
  if (values === 0) return true;
  const words = row.cells.filter((cell) => !isValue(cell)).map((cell) => cell.toLowerCase());
  if (words.some((word) => word === 'label' || word === labelColumn?.toLowerCase())) return true;
  if (!isFirst || !countsColumns(row)) return false;
  if (words.length === 0) return values >= FEWEST_COUNTED_COLUMNS;
  return words.every((word) => word === '' || LABEL_NAMES.includes(word));
}

/** The row that names most of the columns. A title above it and units below it name fewer. */
function chooseHeader(candidates: readonly Row[], width: number): Row | undefined {
  const countNames = ({ cells }: Row): number => cells.filter((cell) => cell !== '').length;
  const fitting = candidates.filter((row) =>
    row.isComment ? row.cells.length === width : countNames(row) > 1 || width <= 2,
  );
  const misfit = (row: Row): number => Math.abs(countNames(row) - width);
  const [best] = fitting.toSorted(
    (left, right) =>
      Number(left.isComment) - Number(right.isComment) || misfit(left) - misfit(right),
  );
  const isTitle = best !== undefined && best.cells.length === 1 && width > 1;
  return isTitle ? undefined : best;
}

function checkLoneComma({ separator, isDeclared, rows }: TableStart, header?: Row): void {
  if (separator !== ',' || isDeclared || header) return;
  const samples = rows.filter((row) => !row.isComment && countValues(row) > 0);
  const split = samples.find(({ cells }) => cells.length === 2);
  if (!split || !samples.every(({ cells }) => /^[+-]?\d+(,\d+)?$/.test(cells.join()))) return;
  throw new EdgeqError(
    `line ${split.line}: "${split.cells.join()}" could be one number with a decimal comma, or two`,
    'Add a first line that reads "sep=;" for one number, or "sep=," for two.',
  );
}

/** `size` is the number of values in a sample. */
export function findHeading(start: TableStart, size: number, context: PartContext): Heading {
  const lines = start.rows.filter(({ isComment }) => !isComment);
  const firstWithValues = lines.find((row) => countValues(row) > 0);
  const isNames = (row: Row): boolean => {
    // Under a header of words, 0, 1, … is a sample.
    const above = lines[lines.indexOf(row) - 1];
    const isFirst = row === firstWithValues && above?.cells.length !== row.cells.length;
    return hasNames(row, isFirst && row !== lines.at(-1), context.labelColumn);
  };
  const others = lines.filter((row) => !isNames(row));
  const whole = others.find((row) => countValues(row) >= size) ?? others[0];
  if (!whole) {
    throw new EdgeqError('the table has no lines of numbers', 'Give a line for each sample.');
  }
  const above = start.rows.filter(({ line }) => line < whole.line);
  const names = above.filter((row) => (row.isComment ? countValues(row) === 0 : isNames(row)));
  const header = chooseHeader(names, whole.cells.length);
  if (size === 1) checkLoneComma(start, header);
  if (header?.cells.every(isValue)) {
    context.warn(`line ${header.line} counts the columns from 0, so it is read as a header`);
  }
  // A faulty sample under the header must be reported, not passed over as a title.
  const firstSample = others.find(({ line }) => line > (header?.line ?? 0)) ?? whole;
  return { header, samples: lines.filter(({ line }) => line >= firstSample.line) };
}
