import { invariant } from '../codegen/errors.js';
import type { Generated } from '../codegen/generated.js';
import { describeOperator } from '../codegen/ir/print.js';
import {
  coordinatesOf,
  elementBytes,
  fromBytes,
  type Shape,
  type TensorData,
} from '../codegen/ir/tensor.js';
import { deinterleave } from './batch.js';
import type { Model } from './model.js';
import type { Evaluation } from './reference/executor.js';

/** The first element at which a target departs from the reference executor. */
export interface Difference {
  readonly sample: number;
  /** The row-major position in the tensor, and the same position axis by axis. */
  readonly element: number;
  readonly coordinates: readonly number[];
  readonly expected: number;
  readonly actual: number;
}

export interface LayerDifference extends Difference {
  /** The operator's position in the model file. */
  readonly layer: number;
  readonly operator: string;
  readonly kernel: string;
}

export interface OutputDifference extends Difference {
  readonly output: number;
}

/** `actual` holds a stretch of the tensor, beginning at the element `start`. */
function firstDifference(
  expected: TensorData,
  actual: TensorData,
  shape: Shape,
  start = 0,
): Omit<Difference, 'sample'> | null {
  const index = actual.findIndex((value, offset) => value !== expected[start + offset]);
  if (index < 0) return null;
  const element = start + index;
  const coordinates = coordinatesOf(element, shape);
  return { element, coordinates, expected: expected[element], actual: actual[index] };
}

/**
 * Compares with the model as imported, so that a wrong pass shows too.
 * @internal
 */
export function findOutputDifference(
  model: Model,
  sample: number,
  { outputs }: Evaluation,
  result: Uint8Array,
): OutputDifference | null {
  for (const [output, actual] of deinterleave(result, model.outputs).entries()) {
    const difference = firstDifference(outputs[output], actual, model.outputs[output].shape);
    if (difference) return { sample, output, ...difference };
  }
  return null;
}

/**
 * Compares what the layer hook was shown with the graph after the passes, whose layers it shows.
 * @internal
 */
export function findLayerDifference(
  generated: Generated,
  sample: number,
  { tensors }: Evaluation,
  trace: Uint8Array,
): LayerDifference | null {
  let offset = 0;
  for (const { layerIndex, shown } of generated.calls) {
    if (!shown) continue;
    const { id, type, shape } = shown.tensor;
    const expected = tensors.get(id);
    invariant(expected, 'the hook is shown only tensors of the graph');
    const actual = fromBytes(type, trace.subarray(offset, offset + shown.bytes));
    offset += shown.bytes;
    const difference = firstDifference(expected, actual, shape, shown.start / elementBytes(type));
    if (!difference) continue;
    const { node, kernel } = generated.layers[layerIndex];
    return { sample, layer: node.layer, operator: describeOperator(node), kernel, ...difference };
  }
  return null;
}
