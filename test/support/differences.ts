import { describeShape } from '../../codegen/ir/print.js';
import { coordinatesOf, type Shape, type TensorData } from '../../codegen/ir/tensor.js';

/** Says where two tensors first differ, if they do. */
export function describeDifference(
  actual: TensorData,
  expected: TensorData,
  shape: Shape,
  tolerance = 0,
): string | undefined {
  if (actual.length !== expected.length) {
    return `there are ${actual.length} elements, expected ${expected.length}`;
  }
  const differs = (value: number, index: number) =>
    value !== expected[index] && !(Math.abs(value - expected[index]) <= tolerance);
  const first = actual.findIndex(differs);
  if (first === -1) return undefined;
  const count = actual.filter(differs).length;
  const place = `element ${first} at [${coordinatesOf(first, shape)}] of ${describeShape(shape)}`;
  return `${place} is ${actual[first]}, expected ${expected[first]} (${count} of ${actual.length} differ)`;
}
