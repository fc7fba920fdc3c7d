import { EdgeqError } from '../../../codegen/errors.js';
import type { DeclaredType, Port } from '../../../codegen/ir/graph.js';
import { INTEGER_TYPES, type Tensor } from '../../../codegen/ir/tensor.js';
import type { FileGraph, FileTensor } from './read.js';
import type { Scope } from './scope.js';
import { checkShape, describeTensor, toGraphTensor } from './tensors.js';

/** The output of the first QUANTIZE that a float input reaches. */
function firstQuantization(graph: FileGraph, input: FileTensor): FileTensor | undefined {
  const reached = new Set([input]);
  for (const { name, inputs, outputs } of graph.operators) {
    if (!inputs.some((tensor) => tensor && reached.has(tensor))) continue;
    if (name === 'QUANTIZE') return outputs[0];
    for (const output of outputs) if (output.type === 'float32') reached.add(output);
  }
  return undefined;
}

function declaredTypeOf({ type }: FileTensor, tensor: Tensor): DeclaredType {
  return type === 'bool' || type === 'int64' ? type : tensor.type;
}

export function inputPort(scope: Scope, input: FileTensor): Port {
  if (input.type !== 'float32') {
    const tensor = toGraphTensor(input, INTEGER_TYPES, input.index, { mayBeUnscaled: true });
    scope.define(input, { kind: 'integer', tensor });
    return { name: input.name, tensor, declaredType: declaredTypeOf(input, tensor) };
  }
  checkShape(input);
  const format = firstQuantization(scope.graph, input);
  if (!format) {
    throw new EdgeqError(
      `the float input, ${describeTensor(input)}, is never quantized`,
      'Remove that input, or convert the model with inference_input_type set to int8.',
    );
  }
  const tensor = {
    ...toGraphTensor(format, ['int8', 'uint8', 'int16'], input.index),
    shape: input.shape,
  };
  scope.define(input, { kind: 'float', tensor, isInput: true });
  return { name: input.name, tensor, declaredType: 'float32' };
}

export function outputPort(scope: Scope, output: FileTensor): Port {
  const value = scope.isComputed(output) ? scope.read(output) : undefined;
  const isCodes =
    value?.kind === 'integer' || (value?.kind === 'float' && !value.apply && !value.isInput);
  if (!isCodes || value.tensor.constant) {
    throw new EdgeqError(
      `the output, ${describeTensor(output)}, is not computed by any integer layer`,
      'Export the model without that output, or choose others with --outputs.',
    );
  }
  const { tensor } = value;
  return {
    name: output.name,
    tensor,
    declaredType: value.kind === 'float' ? 'float32' : declaredTypeOf(output, tensor),
  };
}
