import type {
  ActivateNode,
  CoarsenNode,
  RotateNode,
  SumNode,
} from '../../../codegen/ir/nodes/tokens.js';
import { multiplyHigh } from '../../../codegen/ir/rescale.js';
import type { Tensor, TensorData } from '../../../codegen/ir/tensor.js';
import { clamp } from '../../../codegen/numbers.js';
import { forEachRow, interpolate, narrow, saturate, shiftRight } from './rows.js';

const HALF_TABLE = 2 ** 19;
const QUARTER_TURN = 2 ** 30;

type Inputs = readonly TensorData[];

function fill(
  cursor: TensorData,
  tensor: Tensor,
  output: TensorData,
  valueAt: (index: number, channel: number) => number,
): void {
  forEachRow(cursor, tensor, (start) => {
    for (let channel = 0; channel < tensor.shape[1]; channel++)
      output[start + channel] = saturate(valueAt(start + channel, channel));
  });
}

function activated({ kind, curve }: ActivateNode, value: number): number {
  if (!curve) return Math.max(value, 0);
  const place = clamp(multiplyHigh(value * 2 ** 15, curve.gain), -HALF_TABLE, HALF_TABLE - 1);
  const entry = interpolate(curve.table, place + HALF_TABLE);
  return kind === 'gate' ? shiftRight(value * entry, 14) : entry;
}

export function activate(node: ActivateNode, [cursor, x, other]: Inputs, output: TensorData): void {
  fill(cursor, node.output, output, (index, channel) => {
    const value = activated(node, x[index]);
    return node.shifts ? shiftRight(value * other[index], node.shifts[channel]) : value;
  });
}

export function sumOfRows(node: SumNode, [cursor, x, y]: Inputs, output: TensorData): void {
  const [first, second] = node.shifts;
  fill(
    cursor,
    node.output,
    output,
    (index, at) => shiftRight(x[index], first[at]) + shiftRight(y[index], second[at]),
  );
}

export function coarsen(node: CoarsenNode, [cursor, x]: Inputs, output: TensorData): void {
  fill(cursor, node.output, output, (index, channel) => {
    const code = narrow(x[index], node.narrowing, channel);
    return multiplyHigh(code * 2 ** 22, node.gains[channel]) + node.bias[channel];
  });
}

export function rotate(node: RotateNode, [cursor, x]: Inputs, output: TensorData): void {
  const { frequencies, sines } = node;
  forEachRow(cursor, node.output, (start, position) => {
    for (let pair = 0; pair < node.output.shape[1] / 2; pair++) {
      const angle = Math.imul(position, frequencies[pair % frequencies.length]);
      const [sine, cosine] = [0, QUARTER_TURN].map((it) => interpolate(sines, (angle + it) >>> 12));
      const at = start + 2 * pair;
      output[at] = saturate(shiftRight(x[at] * cosine - x[at + 1] * sine, 14));
      output[at + 1] = saturate(shiftRight(x[at] * sine + x[at + 1] * cosine, 14));
    }
  });
}
