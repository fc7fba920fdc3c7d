// Texts with labels, or with translations, in a TSV or CSV file.
import { parse } from 'csv-parse/sync';
import { EdgeqError, messageOf } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import { indices } from '../../../codegen/numbers.js';
import { LABEL_NAMES } from '../data/labels.js';
import { listNames, parseDecimal } from '../data/text.js';

const TEXT_NAMES = ['text', 'sentence', 'review', 'content', 'comment', 'input'];
const DECLARATION = /^"?sep=(.)"?[,;\t]*\n/i;
const QUOTED = /^"(?:[^"]|"")*"$/;
const NAME_COLUMNS = 'Give it a header with a column `text` and a column `label`.';

type Table = readonly (readonly string[])[];

export interface LabelledText {
  readonly text: string;
  readonly label?: number;
}

function isEven(rows: Table): boolean {
  return rows.length > 0 && rows[0].length > 1 && rows.every((it) => it.length === rows[0].length);
}

/** Many TSV files quote nothing, and their texts may start with a quote that never closes. */
function splitAtTabs(text: string): Table {
  const lines = text.split('\n').filter((line) => line.trim() !== '');
  const rows = lines.map((line) => line.split('\t'));
  const isQuoting = rows.flat().every((cell) => !cell.includes('"') || QUOTED.test(cell));
  const unquote = (cell: string): string =>
    QUOTED.test(cell) ? cell.slice(1, -1).replaceAll('""', '"') : cell;
  return isQuoting ? rows.map((row) => row.map(unquote)) : rows;
}

/** The table under the first separator that gives all its rows the same number of cells. */
export function splitTable(whole: string): Table {
  const declared = DECLARATION.exec(whole)?.[1];
  const text = whole.replace(DECLARATION, '');
  const tabbed = splitAtTabs(text);
  if (isEven(tabbed)) return tabbed;
  const [firstLine] = text.trimStart().split('\n', 1);
  let problem = 'its first line has no tab, comma, semicolon or bar';
  for (const delimiter of declared ?? ['\t', ';', '|', ',']) {
    if (!firstLine.includes(delimiter)) continue;
    try {
      const options = { relax_quotes: true, skip_records_with_empty_values: true };
      const rows: Table = parse(text, { ...options, delimiter, skip_empty_lines: true });
      if (isEven(rows)) return rows;
    } catch (error) {
      problem = inertText(messageOf(error));
    }
  }
  throw new EdgeqError(
    `it is not a table: ${problem}`,
    'Give every row as many cells, and quote a text that holds the separator.',
  );
}

function classOf(cell: string, classNames: readonly string[]): number | undefined {
  const plain = (name: string): string => name.trim().normalize('NFC').toLowerCase();
  const named = classNames.findIndex((name) => plain(name) === plain(cell));
  const label = named < 0 ? parseDecimal(cell.trim()) : named;
  return Number.isInteger(label) && label >= 0 && label < classNames.length ? label : undefined;
}

interface Columns {
  readonly hasHeader: boolean;
  readonly text: number;
  /** −1 where there is none. */
  readonly label: number;
}

function findColumns(rows: Table, classNames: readonly string[], labelColumn?: string): Columns {
  const header = rows[0].map((name) => name.trim().toLowerCase());
  const named = (names: readonly string[]): number =>
    names.map((name) => header.indexOf(name.toLowerCase())).find((column) => column >= 0) ?? -1;
  const [text, label] = [named(TEXT_NAMES), named(labelColumn ? [labelColumn] : LABEL_NAMES)];
  if (labelColumn && label < 0) {
    throw new EdgeqError(
      `it has no column "${inertText(labelColumn)}"`,
      `Its first row is ${listNames(rows[0])}.`,
    );
  }
  const columnsWhere = (holds: (cell: string) => boolean): number[] =>
    indices(header.length).filter((column) => rows.slice(1).every((row) => holds(row[column])));
  const numbers = columnsWhere((cell) => !Number.isNaN(parseDecimal(cell.trim())));
  // pandas writes its row numbers under no name.
  const classes = columnsWhere((it) => classOf(it, classNames) !== undefined).filter(
    (it) => header[it],
  );
  const found = label < 0 && classes.length === 1 ? classes[0] : label;
  const words = indices(header.length).filter((it) => it !== found && !numbers.includes(it));
  if (text < 0 && words.length !== 1) {
    const cause = `${words.length} of its columns could be the text: ${listNames(rows[0])}`;
    throw new EdgeqError(cause, `${NAME_COLUMNS} Pairs of texts are not supported.`);
  }
  const startsWithName = found >= 0 && classOf(rows[0][found], classNames) === undefined;
  return { hasHeader: text >= 0 || startsWithName, text: text < 0 ? words[0] : text, label: found };
}

export function labelledTexts(
  whole: string,
  classNames: readonly string[],
  labelColumn?: string,
): LabelledText[] {
  const rows = splitTable(whole);
  const columns = findColumns(rows, classNames, labelColumn);
  const first = columns.hasHeader ? 1 : 0;
  return rows.slice(first).map((row, index) => {
    const text = row[columns.text].trim();
    if (columns.label < 0) return { text };
    const label = classOf(row[columns.label], classNames);
    if (label !== undefined) return { text, label };
    throw new EdgeqError(
      `row ${first + index + 1} has the label "${inertText(row[columns.label])}"`,
      `The model's classes are ${listNames(classNames)}, or their numbers from 0.`,
    );
  });
}
