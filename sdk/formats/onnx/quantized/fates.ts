// A layer needs its output's format, which the file states only further on. This looks ahead.
import { within } from '../../../../codegen/errors.js';
import { sameFormat } from '../../../../codegen/ir/tensor.js';
import type { OnnxType } from '../constant.js';
import { describeOperator, type FileGraph, type FileOperator, inputType } from '../read.js';
import { Layer } from './layer.js';
import { activationFormat } from './operators/quantize.js';
import type { Fate, Scope } from './scope.js';

/** Quantizing before one of these gives the same codes as quantizing after it. */
const COMMUTING = new Set([
  'Cast',
  'Clip',
  'Concat',
  'DepthToSpace',
  'Dropout',
  'Expand',
  'Flatten',
  'Gather',
  'GlobalMaxPool',
  'Identity',
  'MaxPool',
  'Pad',
  'ReduceMax',
  'ReduceMin',
  'Relu',
  'Reshape',
  'Slice',
  'SpaceToDepth',
  'Split',
  'Squeeze',
  'Transpose',
  'Unsqueeze',
]);

function commutes({ name, attributes }: FileOperator): boolean {
  return name === 'Resize'
    ? attributes.string('mode', 'nearest') === 'nearest'
    : COMMUTING.has(name);
}

function both(first: Fate | undefined, second: Fate | undefined): Fate | undefined {
  if (!first || !second || first === second) return first ?? second;
  const areFormats = typeof first === 'object' && typeof second === 'object';
  return areFormats && sameFormat(first, second) ? first : 'float';
}

/** The types of the model's inputs, and of what is only moved from them. */
function typesFromInputs({ inputs, operators }: FileGraph): Map<string, OnnxType> {
  const types = new Map(inputs.map((input) => [input.name, inputType(input).type]));
  for (const { inputs, outputs } of operators.filter(({ name }) => COMMUTING.has(name))) {
    const type = inputs.map((input) => types.get(input)).find(Boolean);
    if (type) for (const output of outputs.filter(Boolean)) types.set(output, type);
  }
  return types;
}

function fateOfInputs(operator: FileOperator, scope: Scope, type?: OnnxType): Fate | undefined {
  const { name, outputs } = operator;
  if (name === 'QuantizeLinear') return activationFormat(new Layer(operator, scope));
  // Only an input's codes have no format before they are dequantized.
  if (name === 'DequantizeLinear')
    return type && activationFormat(new Layer(operator, scope), type);
  if (name === 'Shape') return undefined;
  if (name === 'ArgMax' || name === 'ArgMin') return 'free';
  if (!commutes(operator)) return 'float';
  return outputs.map((output) => scope.fateOf(output)).reduce(both, undefined);
}

export function findFates(graph: FileGraph, scope: Scope): void {
  const { operators, outputs } = graph;
  const types = typesFromInputs(graph);
  const quantized = new Set(
    operators.filter(({ name }) => name === 'QuantizeLinear').map(({ inputs }) => inputs[0]),
  );
  for (const output of outputs) if (!quantized.has(output)) scope.fates.set(output, 'free');
  for (const operator of operators.toReversed()) {
    const fate = within(describeOperator(operator), () =>
      fateOfInputs(operator, scope, types.get(operator.inputs[0])),
    );
    for (const input of operator.inputs) {
      const joint = both(scope.fateOf(input), fate);
      if (joint && input !== '') scope.fates.set(input, joint);
    }
  }
}
