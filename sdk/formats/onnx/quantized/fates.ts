// A layer needs its output's format, which the file states only further on. This looks ahead.
import { within } from '../../../../codegen/errors.js';
import { sameFormat } from '../../../../codegen/ir/tensor.js';
import { describeOperator, type FileGraph, type FileOperator } from '../read.js';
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

function fateOfInputs(operator: FileOperator, scope: Scope): Fate | undefined {
  const { name, outputs } = operator;
  if (name === 'QuantizeLinear' || name === 'DequantizeLinear') {
    return activationFormat(new Layer(operator, scope));
  }
  if (name === 'Shape') return undefined;
  if (name === 'ArgMax' || name === 'ArgMin') return 'free';
  if (!commutes(operator)) return 'float';
  return outputs.map((output) => scope.fateOf(output)).reduce(both, undefined);
}

export function findFates({ operators, outputs }: FileGraph, scope: Scope): void {
  const quantized = new Set(
    operators.filter(({ name }) => name === 'QuantizeLinear').map(({ inputs }) => inputs[0]),
  );
  for (const output of outputs) if (!quantized.has(output)) scope.fates.set(output, 'free');
  for (const operator of operators.toReversed()) {
    const fate = within(describeOperator(operator), () => fateOfInputs(operator, scope));
    for (const input of operator.inputs) {
      const joint = both(scope.fateOf(input), fate);
      if (joint && input !== '') scope.fates.set(input, joint);
    }
  }
}
