import { product } from '../../../../codegen/numbers.js';
import { type NpyHeader, parseNpyHeader } from '../../samples/npy-header.js';
import { BLOCK_BYTES, type Files, type Span } from '../files.js';

const LONGEST_HEADER = 2 ** 17;
/** Each block costs a read for every element of a sample, so blocks are large. */
const REGROUPED_BLOCK_BYTES = 2 ** 24;

export interface StoredArray {
  readonly header: NpyHeader;
  readonly elements: Span;
}

export function openArray(file: Span, allowsText = false): StoredArray {
  const header = parseNpyHeader(file.read(0, LONGEST_HEADER), file.size, allowsText);
  return { header, elements: file.slice(header.bytes) };
}

/** A column-major array spreads each sample over the whole file. */
function regroup({ header, elements }: StoredArray, count: number, files: Files): Span {
  const { elementBytes } = header;
  const rowBytes = elements.size / count;
  const rowsInBlock = Math.ceil(REGROUPED_BLOCK_BYTES / rowBytes);
  const copy = files.scratch();
  for (let first = 0; first < count; first += rowsInBlock) {
    const rows = Math.min(rowsInBlock, count - first);
    const block = Buffer.alloc(rows * rowBytes);
    const column = Buffer.alloc(rows * elementBytes);
    for (let offset = 0; offset < rowBytes; offset += elementBytes) {
      elements.readInto(column, offset * count + first * elementBytes);
      for (let row = 0; row < rows; row++) {
        for (let byte = 0; byte < elementBytes; byte++) {
          block[row * rowBytes + offset + byte] = column[row * elementBytes + byte];
        }
      }
    }
    copy.append(block);
  }
  return copy.contents();
}

/** The array's `count` samples one after another. Within each, the order stays as it is stored. */
export function rowsOf(array: StoredArray, count: number, files: Files): Span {
  const isSpread = array.header.isColumnMajor && count > 1 && product(array.header.shape) > count;
  return isSpread ? regroup(array, count, files) : array.elements;
}

export function blocksOfRows(rows: Span, count: number): Iterable<Buffer> {
  const rowBytes = rows.size / count;
  return rows.blocks(Math.ceil(BLOCK_BYTES / rowBytes) * rowBytes);
}
