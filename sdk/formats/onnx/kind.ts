import { EdgeqError } from '../../../codegen/errors.js';
import type { FileGraph } from './read.js';

const DYNAMIC = /DynamicQuantize|^(Conv|MatMul)Integer$|MatMulIntegerToFloat|MatMulNBits/;
const STATIC = /(^|\.)((Deq|Q)uantizeLinear|QLinear\w+|QGemm)$/;

/** A hybrid model stores its weights as integers, but computes in float. */
export function kindOf({
  operators,
  inputs,
}: FileGraph): 'quantized' | 'dynamic' | 'hybrid' | 'float' {
  if (operators.some(({ name }) => DYNAMIC.test(name))) return 'dynamic';
  const computed = new Set(inputs.map(({ name }) => name));
  let hasIntegerWeights = false;
  for (const operator of operators) {
    const isQuantized = STATIC.test(operator.name);
    const readsInput = operator.inputs.some((input) => computed.has(input));
    if (isQuantized && readsInput) return 'quantized';
    hasIntegerWeights ||= isQuantized;
    if (readsInput) for (const output of operator.outputs.filter(Boolean)) computed.add(output);
  }
  return hasIntegerWeights ? 'hybrid' : 'float';
}

export function dynamicallyQuantized(): EdgeqError {
  return new EdgeqError(
    'this is a dynamically quantized model (integer weights, scales found at run time)',
    'Start from the float model that it was made from: edgeq quantize MODEL --data SAMPLES -o model.eq',
  );
}
