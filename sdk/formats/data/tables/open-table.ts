import { EdgeqError } from '../../../../codegen/errors.js';
import { bytesOf } from '../../../../codegen/ir/tensor.js';
import { product, sum } from '../../../../codegen/numbers.js';
import type { Span } from '../files.js';
import { LabelList } from '../labels.js';
import type { Part, PartContext, SampleReader } from '../part.js';
import { assignColumns, type Columns } from './columns.js';
import { encodingOf, textOf } from './encoding.js';
import { findHeading } from './header.js';
import { cellError, NumberReader, SPREADSHEET_ERROR } from './numbers.js';
import { forEachRow, type Row } from './rows.js';
import { findSeparator } from './separator.js';

const FLOAT_BYTES = Float32Array.BYTES_PER_ELEMENT;

/** A row that lacks only its last cell is reported as having an empty one. */
function checkWidth({ line, cells }: Row, { width }: Columns, model: Row): void {
  if (cells.length === width || cells.length === width - 1) return;
  throw new EdgeqError(
    `line ${line} has ${cells.length} cells, but line ${model.line} has ${width}`,
    'Give every line the same columns, and quote any cell that has the separator in it.',
  );
}

function labelOf({ line, cells }: Row, column: number): string {
  const label = cells[column] ?? '';
  if (label !== '' && !/^(nan|n\/a)$/i.test(label) && !SPREADSHEET_ERROR.test(label)) return label;
  throw cellError(line, column, 'the label is missing', 'Fill it in, or remove the line.');
}

function repeats(header: Row | undefined, { cells }: Row): boolean {
  if (header?.cells.length !== cells.length) return false;
  const isSame = cells.every((cell, column) => cell === header.cells[column]);
  return isSame && cells.some((cell) => /\p{L}/u.test(cell));
}

/** Each sample in `samples` has the values of all the inputs, one input after another. */
function readersOf(samples: Span, sizes: readonly number[]): SampleReader[] {
  const size = sum(sizes);
  return sizes.map((_, port) => {
    const start = sum(sizes.slice(0, port));
    return (position, { buffer, byteOffset, byteLength }) => {
      const target = Buffer.from(buffer, byteOffset, byteLength);
      samples.readInto(target, (position * size + start) * FLOAT_BYTES);
    };
  });
}

/** Parses a line for each sample, once, into a temporary file of floats. */
export async function openTable(file: Span, context: PartContext): Promise<Part> {
  const sizes = context.ports.map(({ shape }) => product(shape));
  const sample = new Float32Array(sum(sizes));
  const encoding = encodingOf(file);
  const start = findSeparator(textOf(file, encoding));
  const heading = findHeading(start, sample.length, context);
  const { header } = heading;
  const [firstSample] = heading.samples;
  const columns = assignColumns(heading, sample.length, context);

  const copy = context.files.scratch();
  const numbers = new NumberReader();
  const labels = new LabelList();
  let count = 0;
  await forEachRow(textOf(file, encoding), start.separator, (row) => {
    if (row.line < firstSample.line || row.isComment || repeats(header, row)) return;
    checkWidth(row, columns, header ?? firstSample);
    columns.values.forEach((column, index) => {
      sample[index] = numbers.read(row.cells[column] ?? '', row.line, column);
    });
    if (columns.label !== undefined) labels.add(labelOf(row, columns.label));
    copy.append(bytesOf(sample));
    count++;
  });
  numbers.finish(start.separator);
  const readers = readersOf(copy.contents(), sizes);
  return { count, readers, labels: columns.label === undefined ? undefined : labels };
}
