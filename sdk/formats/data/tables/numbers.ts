import { EdgeqError } from '../../../../codegen/errors.js';
import { inertText } from '../../../../codegen/ir/print.js';
import { flawOf } from '../finite.js';
import { parseDecimal } from '../text.js';

const NOT_FINITE = /^[+-]?(nan|inf|infinity|na|n\/a|null|none)$/i;
export const SPREADSHEET_ERROR = /^#(N\/A|[A-Z/0]+[!?])$/;
const TRUTH = /^(true|false)$/i;
/** Its mark could as well separate thousands. */
const LIKE_THOUSANDS = /^[+\-−]?[1-9]\d{0,2}[.,]\d{3}$/;

/** Thousands in groups, where the rest of the cell shows that they are no decimals. */
const GROUPED = /^[+\-−]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?$/;

function withoutGroups(cell: string): string {
  const mark = GROUPED.exec(cell)?.[1];
  return mark === undefined || LIKE_THOUSANDS.test(cell) ? cell : cell.replaceAll(mark, '');
}

export function parseCell(cell: string): number {
  if (TRUTH.test(cell)) return cell.toLowerCase() === 'true' ? 1 : 0;
  return parseDecimal(withoutGroups(cell));
}

/** Whether a cell is meant as a value, even as a missing one. */
export function isValue(cell: string): boolean {
  return !Number.isNaN(parseCell(cell)) || NOT_FINITE.test(cell) || SPREADSHEET_ERROR.test(cell);
}

export function cellError(line: number, column: number, cause: string, hint: string): EdgeqError {
  return new EdgeqError(`line ${line}, column ${column + 1}: ${cause}`, hint);
}

function refuse(cell: string, line: number, column: number): never {
  const fillIn = 'Fill in the value, or remove the line.';
  if (cell === '') throw cellError(line, column, 'the cell is empty', fillIn);
  const shown = `"${inertText(cell)}"`;
  if (isValue(cell)) throw cellError(line, column, `${shown} is not a finite float32`, fillIn);
  throw cellError(
    line,
    column,
    `${shown} is not a number`,
    'Write plain numbers, with no units, or remove the line.',
  );
}

interface MarkedCell {
  readonly mark: string;
  readonly cell: string;
  readonly line: number;
  readonly column: number;
}

/** Reads a table's values, and sees to it that they agree on a decimal point or comma. */
export class NumberReader {
  private firstMarked: MarkedCell | undefined;
  private isMarkDecimal = false;
  private hasUnmarked = false;

  read(text: string, line: number, column: number): number {
    const plain = parseDecimal(text);
    const value = Number.isNaN(plain) ? parseCell(text) : plain;
    if (flawOf(value) !== undefined) refuse(text, line, column);
    const cell = Number.isNaN(plain) ? withoutGroups(text) : text;
    if (cell.includes('.')) this.noteMark({ mark: '.', cell, line, column });
    else if (cell.includes(',')) this.noteMark({ mark: ',', cell, line, column });
    else this.hasUnmarked = true;
    return value;
  }

  /** A mark that is not the usual one for the separator needs a value that proves it decimal. */
  finish(separator: string): void {
    if (!this.firstMarked || this.isMarkDecimal) return;
    const { mark, cell, line, column } = this.firstMarked;
    const isInDoubt = separator === ';' ? mark === '.' && this.hasUnmarked : mark === ',';
    if (!isInDoubt) return;
    throw cellError(
      line,
      column,
      `"${inertText(cell)}" could have a decimal mark or a thousands separator`,
      'Save the table with no thousands separators, and with commas between cells and decimal points.',
    );
  }

  private noteMark(marked: MarkedCell): void {
    this.firstMarked ??= marked;
    this.isMarkDecimal ||= !LIKE_THOUSANDS.test(marked.cell);
    if (marked.mark === this.firstMarked.mark) return;
    const { cell, line } = this.firstMarked;
    throw cellError(
      marked.line,
      marked.column,
      `"${inertText(marked.cell)}" and "${inertText(cell)}" on line ${line} mix commas and points`,
      'Use one decimal mark throughout, and no thousands separators.',
    );
  }
}
