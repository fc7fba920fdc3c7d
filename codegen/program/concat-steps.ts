import type { ConcatNode } from '../ir/graph.js';
import { byteCount, stridesOf } from '../ir/tensor.js';
import { copyCall } from '../kernels/portable/copy.js';
import { stridedCall } from '../kernels/portable/strided.js';
import { product } from '../numbers.js';
import { isSamePlace, partOf, type Step } from './program.js';
import type { Storage } from './storage.js';

/** A step for each input that is not in its place already. */
export function concatSteps(node: ConcatNode, storage: Storage): Step[] {
  const { type, shape } = node.output;
  const whole = storage.allocate(node.output);
  const strides = stridesOf(shape);
  const isInOnePiece = product(shape.slice(0, node.axis)) === 1;
  const steps: Step[] = [];
  let bytesBefore = 0;
  let position = 0;
  for (const input of node.inputs) {
    const inputs = [storage.operandOf(input)];
    if (isInOnePiece) {
      const output = partOf(whole, bytesBefore, byteCount(input));
      const kernel = { ...copyCall(output.bytes), lead: undefined };
      if (!isSamePlace(inputs[0], output)) steps.push({ node, kernel, inputs, output });
    } else {
      const from = { start: 0, strides: stridesOf(input.shape) };
      const kernel = stridedCall(type, input.shape, from, {
        start: position * strides[node.axis],
        strides,
      });
      steps.push({ node, kernel, inputs, output: whole, addsToOutput: position > 0 });
    }
    bytesBefore += byteCount(input);
    position += input.shape[node.axis];
  }
  // The hook sees what a step writes, once that is complete.
  return steps.map((step, index) => {
    const shown = {
      tensor: node.output,
      start: step.output.start - whole.start,
      bytes: step.output.bytes,
    };
    return isInOnePiece || index === steps.length - 1 ? { ...step, shown } : step;
  });
}
