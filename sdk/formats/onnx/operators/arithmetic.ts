import { broadcastShape } from '../../../../codegen/ir/shapes.js';
import { elementCount, type Tensor, withRank } from '../../../../codegen/ir/tensor.js';
import type { MovementBuilder } from '../../build/movement.js';
import type { Constant } from '../constant.js';
import { combine } from '../constant.js';
import type { AxisOrder } from '../layout.js';
import { storageOrder } from '../layout.js';
import type { Placed } from '../placed.js';
import { arrange, withShape } from '../placed.js';

export const OPERATIONS = {
  Add: (a: number, b: number) => a + b,
  Sub: (a: number, b: number) => a - b,
  Mul: (a: number, b: number) => a * b,
  Div: (a: number, b: number) => a / b,
  Max: Math.max,
  Min: Math.min,
  Pow: Math.pow,
  PRelu: (a: number, b: number) => (a < 0 ? a * b : a),
};

export type Operation = keyof typeof OPERATIONS;

export function operateOnConstants(name: Operation, first: Constant, second: Constant): Constant {
  const round = first.type === 'float' ? Number : Math.trunc;
  return combine(first.type, [first, second], (a, b) => round(OPERATIONS[name](a, b)));
}

/** Gives two operands the same rank, and the order of axes that the larger computed one has. */
export function alignOperands(
  nodes: MovementBuilder,
  operands: readonly Placed[],
): { first: Tensor; second: Tensor; order: AxisOrder } {
  const shape = operands.map(({ layout }) => layout.shape).reduce(broadcastShape);
  const aligned = operands.map((it) => withShape(it, withRank(it.layout.shape, shape.length)));
  const weight = ({ tensor }: Placed): number => (tensor.constant ? 0 : elementCount(tensor));
  const order = storageOrder(aligned[weight(aligned[1]) > weight(aligned[0]) ? 1 : 0].layout);
  const [first, second] = aligned.map((operand) => arrange(nodes, operand, order));
  return { first, second, order };
}
