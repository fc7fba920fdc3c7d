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
