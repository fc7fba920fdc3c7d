import { type CursorNode, LAST_POSITION } from '../../../codegen/ir/nodes/tokens.js';
import type { TensorData } from '../../../codegen/ir/tensor.js';
import { clamp } from '../../../codegen/numbers.js';
import { firstPosition, rowsInUse } from './rows.js';

export function cursor(node: CursorNode, inputs: readonly TensorData[], output: TensorData): void {
  const [first, second] = inputs;
  const restarts = inputs.length > 1 && second[1] > 0;
  if (node.kind === 'count') {
    output.set([0, clamp(first[0], node.counts.lowest, node.counts.highest)]);
  } else if (node.kind === 'held') {
    output.set(restarts ? second : first);
  } else {
    const next = Math.min(firstPosition(first) + rowsInUse(first, 1), LAST_POSITION);
    output.set([restarts ? 0 : next, 1]);
  }
}
