// Chooses what the codes of each row mean. docs/packing.md describes the choice.
import { bitsFor, gridThrough, levelsOf, type WeightGrid } from '../../ir/weight-grid.js';
import { sum } from '../../numbers.js';

const LONGEST_TABLE = 32;
/** What it costs a row to have a form of its own. */
const FORM_BYTES = 2;

/** A grid, or where there is a table, codes that index it. */
export interface RowForm extends WeightGrid {
  readonly table?: readonly number[];
}

export interface Forms {
  /** One for each row. */
  readonly rows: readonly RowForm[];
  /** They are all the same, and so are stored once. */
  readonly isShared: boolean;
  readonly hasTables: boolean;
  /** Roughly, of the codes, forms and tables. */
  readonly bytes: number;
}

function tableForm(table: readonly number[]): RowForm | undefined {
  if (table.length > LONGEST_TABLE) return undefined;
  return { bits: bitsFor(table.length), shift: 0, offset: 0, table };
}

function withCost(rows: readonly RowForm[], depth: number): Forms {
  const distinct = [...new Set(rows)];
  const isShared = distinct.length === 1;
  const tableBytes = sum(distinct.map(({ table }) => table?.length ?? 0));
  const codeBytes = (sum(rows.map(({ bits }) => bits)) * depth) / 8;
  const formBytes = FORM_BYTES * (isShared ? 1 : rows.length);
  return { rows, isShared, hasTables: tableBytes > 0, bytes: codeBytes + formBytes + tableBytes };
}

/** The smallest description of the rows. Any values have one, if only with codes of 8 bits. */
export function chooseForms(rows: readonly Int8Array[], weightBits: number): Forms {
  const depth = rows[0].length;
  const levels = rows.map(levelsOf);
  const allLevels = [...new Set(levels.flat())].sort((a, b) => a - b);
  const grids = levels.map(gridThrough);
  const commonGrid = gridThrough(allLevels);
  const choices: RowForm[][] = [rows.map(() => commonGrid), grids];

  // A table is slower to read than a grid, so it serves only rows that no grid brings to the width.
  const isTooWide = (grid: WeightGrid): boolean => grid.bits > weightBits;
  if (grids.some(isTooWide)) {
    const bytesOf = (form: RowForm): number => (form.bits * depth) / 8 + (form.table?.length ?? 0);
    const ownForms = grids.map((grid, row) => {
      const table = isTooWide(grid) ? tableForm(levels[row]) : undefined;
      return table && bytesOf(table) < bytesOf(grid) ? table : grid;
    });
    choices.push(ownForms);
    // Rows of one value, such as dead channels, need not lengthen the table of the others.
    const varied = new Set(levels.filter((each) => each.length > 1).flat());
    const common = tableForm(allLevels.filter((level) => varied.has(level)));
    if (common) {
      choices.push(levels.map((each, row) => (each.length > 1 ? common : grids[row])));
    }
  }
  return choices
    .map((forms) => withCost(forms, depth))
    .reduce((best, next) => (next.bytes < best.bytes ? next : best));
}

/** The codes of the weights at `places`. A place outside the row gets the code 0. */
export function codesAt(row: Int8Array, form: RowForm, places: readonly number[]): Uint8Array {
  const { table, offset, shift } = form;
  const codes = new Uint8Array(places.length);
  for (let index = 0; index < places.length; index++) {
    const weight = row[places[index]];
    if (weight === undefined) continue;
    codes[index] = table ? table.indexOf(weight) : (weight - offset) >> shift;
  }
  return codes;
}
