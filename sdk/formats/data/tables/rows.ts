import { pipeline } from 'node:stream/promises';
import { CsvError, type Options, parse } from 'csv-parse';
import { parse as parseWhole } from 'csv-parse/sync';
import { EdgeqError } from '../../../../codegen/errors.js';
import { isValue, SPREADSHEET_ERROR } from './numbers.js';

export const LONGEST_LINE = 2 ** 26;

export interface Row {
  readonly line: number;
  /** Trimmed, and without any empty ones at the end. Never none. */
  readonly cells: readonly string[];
  /** Whether it began with `#`, which is left out. NumPy writes its header so. */
  readonly isComment: boolean;
}

export function lineTooLong(): EdgeqError {
  return new EdgeqError(
    `a line is past edgeq's limit of ${LONGEST_LINE} characters`,
    'Check that this is the right file, with a line for each sample.',
  );
}

/** A sample can start with `#` too: a spreadsheet's `#DIV/0!`, or a label. */
function startsComment(cells: readonly string[]): boolean {
  if (!cells[0].startsWith('#') || SPREADSHEET_ERROR.test(cells[0])) return false;
  const isAmongValues = cells.length > 1 && 2 * cells.filter(isValue).length >= cells.length - 1;
  return !(isAmongValues && /^#[#\p{L}]/u.test(cells[0]));
}

function rowOf(record: readonly string[], line: number, separator: string): Row | undefined {
  const trimmed = record.map((cell) => cell.trim());
  const isComment = startsComment(trimmed);
  if (isComment) trimmed[0] = trimmed[0].slice(1).trim();
  const cells = separator === ' ' ? trimmed.filter((cell) => cell !== '') : trimmed;
  while (cells.at(-1) === '') cells.pop();
  return cells.length > 0 ? { line, cells, isComment } : undefined;
}

function optionsFor(separator: string, onRow: (row: Row) => void): Options {
  return {
    delimiter: separator === ' ' ? [' ', '\t'] : separator,
    record_delimiter: '\n',
    ltrim: true,
    rtrim: separator !== ' ' && separator !== '\t',
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: LONGEST_LINE,
    on_record: (record: string[], { lines }) => {
      const row = rowOf(record, lines, separator);
      if (row) onRow(row);
      return null;
    },
  };
}

/** For trying a separator on the start of a file. Lines that it cannot split are left out. */
export function trialRows(text: string, separator: string): Row[] {
  const rows: Row[] = [];
  const options = optionsFor(separator, (row) => rows.push(row));
  parseWhole(text, { ...options, skip_records_with_error: true });
  return rows;
}

export async function forEachRow(
  text: Iterable<string>,
  separator: string,
  action: (row: Row) => void,
): Promise<void> {
  let lastLine = 0;
  const parser = parse(
    optionsFor(separator, (row) => {
      lastLine = row.line;
      action(row);
    }),
  );
  try {
    await pipeline(text, parser.resume());
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === 'CSV_MAX_RECORD_SIZE') throw lineTooLong();
    throw new EdgeqError(
      `the quotes after line ${lastLine} do not pair up`,
      'Close or remove the quote, and double any quote within a quoted cell.',
    );
  }
}
