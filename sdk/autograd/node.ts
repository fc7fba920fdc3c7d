// Runs a node of the float graph, and records how its gradient flows back.
import { invariant } from '../../codegen/errors.js';
import { elementCount } from '../../codegen/ir/tensor.js';
import { type FloatFilterNode, type FloatNode, isFloatFilter } from '../float/graph.js';
import { constantOf, execute, operandsOf } from '../float/run/nodes.js';
import { copyView } from '../float/run/views.js';
import { beforeClamp, beforeClampWithTotals } from './gradients/clamp.js';
import { weightGradient } from './gradients/filters.js';
import { inputGradient } from './gradients/index.js';
import { sumOver } from './gradients/sums.js';
import type { Recorder } from './recorder.js';
import type { FilterValues, Value } from './tape.js';

function repeat(recorder: Recorder, value: Value, count: number): Value {
  const sizes = [count, value.values.length];
  const copies = recorder.allocate(count * value.values.length);
  copyView(recorder.kernels, sizes, { values: value.values, strides: [0, 1] }, copies);
  return recorder.record(copies, recorder.tracks(value), (gradient) =>
    recorder.accumulate(value, sumOver(recorder, gradient, sizes, [1, sizes[1]])),
  );
}

/** Only `binary` broadcasts over the samples. The rest get a copy of a constant for each. */
function withOperands(recorder: Recorder, node: FloatNode, given: readonly Value[], count: number) {
  const tensors = [...node.inputs];
  const operands = operandsOf(node).map((tensor, index) => {
    const value = given[index] ?? { values: constantOf(tensor) };
    if (!tensor.constant || node.op === 'binary') return value;
    tensors[index] = { ...tensor, constant: undefined };
    return repeat(recorder, value, count);
  });
  return { node: { ...node, inputs: tensors }, operands };
}

function withFilter(recorder: Recorder, node: FloatNode, filter: FilterValues): FloatFilterNode {
  invariant(isFloatFilter(node), 'only a filter takes weights');
  const weights = filter.weights.values;
  const bias = filter.bias?.values ?? recorder.allocate(node.bias.length).fill(0);
  invariant(
    weights.length === node.weights.length && bias.length === node.bias.length,
    "weights and a bias are as long as the node's own",
  );
  return { ...node, weights, bias };
}

export function recordNode(
  recorder: Recorder,
  original: FloatNode,
  given: readonly Value[],
  count: number,
  filter?: FilterValues,
): Value {
  const current = filter ? withFilter(recorder, original, filter) : original;
  const { node, operands } = withOperands(recorder, current, given, count);
  const inputs = operands.map(({ values }) => values);
  const output = recorder.allocate(count * elementCount(node.output));
  execute(node, { workspace: recorder.workspace, count, inputs, output });

  function unclamped(gradient: Float32Array): Float32Array {
    if (!('range' in node)) return gradient;
    const clamped = { recorder, gradient, output, range: node.range };
    if (!filter?.bias || !recorder.tracks(filter.bias)) return beforeClamp(clamped);
    const passed = beforeClampWithTotals(clamped, filter.bias.values.length);
    recorder.accumulate(filter.bias, passed.totals);
    return passed.gradient;
  }

  const isTracked = recorder.tracks(...operands, filter?.weights, filter?.bias);
  return recorder.record(output, isTracked, (gradient) => {
    const pass = { recorder, count, inputs, output, gradient: unclamped(gradient) };
    if (filter && isFloatFilter(node) && recorder.tracks(filter.weights)) {
      recorder.accumulate(filter.weights, weightGradient(node, pass));
    }
    operands.forEach((operand, side) => {
      if (recorder.tracks(operand)) recorder.accumulate(operand, inputGradient(node, pass, side));
    });
  });
}
