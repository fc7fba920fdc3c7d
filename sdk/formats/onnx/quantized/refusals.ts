// What can be refused from the list of operators alone.
import { EdgeqError } from '../../../../codegen/errors.js';
import { inertText } from '../../../../codegen/ir/print.js';
import { QUANTIZE_FIRST } from '../../hints.js';
import type { FileGraph, FileOperator } from '../read.js';
import { IMPORTERS } from './operators/index.js';
import { isQOperator } from './qoperator.js';

const MOST_LISTED = 20;
const DYNAMIC = /DynamicQuantize|^(Conv|MatMul)Integer$|MatMulIntegerToFloat|MatMulNBits/;

export function isUnsupported(operator: FileOperator): boolean {
  return !Object.hasOwn(IMPORTERS, operator.name) && !isQOperator(operator);
}

function abridged(items: readonly (string | number)[], separator: string): string {
  const more = items.length > MOST_LISTED ? ` and ${items.length - MOST_LISTED} more` : '';
  return items.slice(0, MOST_LISTED).join(separator) + more;
}

/** `cut` gives the sentence that suggests where to cut the model. */
export function refuseUnsupported({ operators }: FileGraph, cut: () => string): void {
  const layersByName = new Map<string, number[]>();
  for (const { name, layer } of operators.filter(isUnsupported)) {
    const layers = layersByName.get(name) ?? [];
    layers.push(layer);
    layersByName.set(name, layers);
  }
  if (layersByName.size === 0) return;
  const lines = [...layersByName].map(([name, layers]) => {
    const noun = layers.length === 1 ? 'layer' : 'layers';
    return `  ${inertText(name)} (${noun} ${abridged(layers, ', ')})`;
  });
  throw new EdgeqError(
    `it uses operators that edgeq does not support:\n${abridged(lines, '\n')}`,
    `Replace those layers with ones that docs/onnx.md lists.${cut()}`,
  );
}

export function refuseFloatModel({ operators, inputs }: FileGraph): void {
  const refuse = (kind: string): never => {
    throw new EdgeqError(`this is ${kind}, but edgeq compiles integer models`, QUANTIZE_FIRST);
  };
  if (operators.some(({ name }) => DYNAMIC.test(name))) {
    refuse('a dynamically quantized model (integer weights, scales found at run time)');
  }
  const computed = new Set(inputs.map(({ name }) => name));
  let hasIntegerWeights = false;
  for (const operator of operators) {
    const isQuantized = /(^|\.)((Deq|Q)uantizeLinear|QLinear\w+|QGemm)$/.test(operator.name);
    const readsInput = operator.inputs.some((input) => computed.has(input));
    if (isQuantized && readsInput) return;
    hasIntegerWeights ||= isQuantized;
    if (readsInput) for (const output of operator.outputs.filter(Boolean)) computed.add(output);
  }
  refuse(hasIntegerWeights ? 'a hybrid model (integer weights, float sums)' : 'a float model');
}
