import type { Tensor } from '../ir/tensor.js';
import { partOf, type Slice } from './program.js';
import { type Rows, rowBytes } from './rows.js';

/** Holds neighbouring rows of a tensor in one piece: all of them, or a window that slides down. */
export class RowBuffer {
  private readonly slice: Slice;
  private readonly rowBytes: number;
  private firstRow = 0;

  constructor(tensor: Tensor, slice: Slice) {
    this.slice = slice;
    this.rowBytes = rowBytes(tensor);
  }

  sliceOf({ first, end }: Rows): Slice {
    return partOf(
      this.slice,
      (first - this.firstRow) * this.rowBytes,
      (end - first) * this.rowBytes,
    );
  }

  /** Makes room for `rows`. Gives the copy that this takes, if rows must move to the front. */
  makeRoom(rows: Rows, keepFrom: number): { from: Slice; to: Slice } | undefined {
    const fits = (rows.end - this.firstRow) * this.rowBytes <= this.slice.bytes;
    const kept = { first: keepFrom, end: rows.first };
    const from = this.sliceOf(kept);
    if (fits && from.bytes > 0) return undefined;
    this.firstRow = keepFrom;
    return from.bytes > 0 ? { from, to: this.sliceOf(kept) } : undefined;
  }
}
