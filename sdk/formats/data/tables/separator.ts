import { sum } from '../../../../codegen/numbers.js';
import { isValue } from './numbers.js';
import { LONGEST_LINE, lineTooLong, type Row, trialRows } from './rows.js';

/** Those that are least likely to be within a cell come first, and win a tie. */
const SEPARATORS = ['\t', ';', '|', ',', ' '];
/** Excel's way of naming it. */
const DECLARATION = /^"?sep=(.)"?[,;\t]*\n/i;
const ENOUGH_CHARACTERS = 2 ** 16;
const ENOUGH_LINES = 8;

export interface TableStart {
  /** A space stands for any run of spaces and tabs. */
  readonly separator: string;
  readonly isDeclared: boolean;
  /** The first of the table's rows. */
  readonly rows: readonly Row[];
}

function firstLines(pieces: Iterable<string>): string {
  let text = '';
  let lines = 0;
  let lineLength = 0;
  for (const piece of pieces) {
    text += piece;
    const breaks = piece.split('\n').length - 1;
    lines += breaks;
    lineLength = breaks > 0 ? 0 : lineLength + piece.length;
    if (lineLength > LONGEST_LINE) throw lineTooLong();
    if (lines >= ENOUGH_LINES && text.length > ENOUGH_CHARACTERS) {
      return text.slice(0, text.lastIndexOf('\n') + 1);
    }
  }
  return text;
}

/** The right separator leaves cells that are numbers, and a wrong one leaves few. */
function scoreOf(rows: readonly Row[]): number {
  const shares = rows.map(({ cells, isComment }) => {
    const filled = cells.filter((cell) => cell !== '');
    return isComment || cells.length === 1 ? 0 : filled.filter(isValue).length / filled.length;
  });
  return sum(shares);
}

export function findSeparator(pieces: Iterable<string>): TableStart {
  const text = firstLines(pieces);
  const declared = DECLARATION.exec(text)?.[1];
  if (declared !== undefined) {
    const rows = trialRows(text.replace(DECLARATION, '\n'), declared);
    return { separator: declared, isDeclared: true, rows };
  }
  let best: TableStart | undefined;
  let bestScore = 0;
  for (const separator of SEPARATORS.filter((candidate) => text.includes(candidate))) {
    const rows = trialRows(text, separator);
    const score = scoreOf(rows);
    if (score <= bestScore) continue;
    best = { separator, isDeclared: false, rows };
    bestScore = score;
  }
  return best ?? { separator: ',', isDeclared: false, rows: trialRows(text, ',') };
}
