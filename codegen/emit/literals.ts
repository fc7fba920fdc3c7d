import type { TensorData } from '../ir/tensor.js';
import { INT32_MIN } from '../numbers.js';

const LINE_WIDTH = 100;

export function integerLiteral(value: number): string {
  // In C, -2147483648 negates a constant that is too large for int32_t.
  return value === INT32_MIN ? 'INT32_MIN' : String(value);
}

export function cTypeOf(data: TensorData): string {
  return `${data instanceof Uint8Array ? 'uint' : 'int'}${8 * data.BYTES_PER_ELEMENT}_t`;
}

/** Fills indented lines with the items, each followed by a comma. */
export function wrapItems(items: Iterable<string>, separator = ''): string {
  const lines: string[] = [];
  let line = '';
  for (const item of items) {
    if (line && line.length + item.length + 4 > LINE_WIDTH) {
      lines.push(line);
      line = '';
    }
    line += `${line ? separator : '  '}${item},`;
  }
  return [...lines, line].join('\n');
}

/** Lines are joined a batch at a time, so that a large array is never held as many small strings. */
const LINES_PER_PIECE = 1024;

/** What `wrapItems` makes of an array's values, in pieces that each stand on lines of their own. */
export function wrapValues(data: TensorData): string[] {
  const pieces: string[] = [];
  let lines: string[] = [];
  let first = 0;
  let width = 2;
  const endLine = (end: number): void => {
    const text = data.subarray(first, end).join(',').replaceAll(String(INT32_MIN), 'INT32_MIN');
    lines.push(`  ${text},`);
    first = end;
    width = 2;
    if (lines.length < LINES_PER_PIECE && end < data.length) return;
    pieces.push(lines.join('\n'));
    lines = [];
  };
  for (let index = 0; index < data.length; index++) {
    const { length } = integerLiteral(data[index]);
    if (width + length + 4 > LINE_WIDTH) endLine(index);
    width += length + 1;
  }
  endLine(data.length);
  return pieces;
}
