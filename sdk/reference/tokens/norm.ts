import type { NormNode } from '../../../codegen/ir/nodes/tokens.js';
import type { TensorData } from '../../../codegen/ir/tensor.js';
import { sum } from '../../../codegen/numbers.js';
import { forEachRow, saturate } from './rows.js';

/** round(a × b / 2^32). */
function multiplyTop(a: number, b: number): number {
  return Number((BigInt(a) * BigInt(b) + 2n ** 31n) >> 32n);
}

/** Each value over the root of the sum of their squares, × 2^29. */
function quotients(values: readonly number[], epsilon: number): number[] {
  const squares = values.reduce((total, value) => total + BigInt(value * value), BigInt(epsilon));
  const rootBits = Math.ceil(squares.toString(2).length / 2);
  const top = Number((squares << 32n) >> BigInt(2 * rootBits));
  const inverse = Math.floor((2 ** 32 - 1) / Math.floor(Math.sqrt(top)));
  return values.map((value) => multiplyTop(value * 2 ** (31 - rootBits), inverse * 2 ** 14));
}

export function norm(node: NormNode, [cursor, x]: readonly TensorData[], output: TensorData): void {
  const { kind, shifts, gains, bias } = node;
  forEachRow(cursor, node.output, (start) => {
    const values = Array.from(shifts, (shift, at) => x[start + at] * 2 ** shift);
    const mean = kind === 'rms' ? 0 : Math.trunc(sum(values) / values.length);
    const centred = values.map((value) => value - mean);
    const results =
      kind === 'centre' ? centred.map((value) => value * 2 ** 7) : quotients(centred, node.epsilon);
    results.forEach((value, at) => {
      output[start + at] = saturate(multiplyTop(value, gains[at]) + bias[at]);
    });
  });
}
