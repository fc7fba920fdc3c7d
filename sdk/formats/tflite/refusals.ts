// What can be refused from the list of operators alone.
import { EdgeqError } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import { QUANTIZE_FIRST } from '../hints.js';
import { IMPORTERS, TAKES_FLOATS } from './operators/index.js';
import type { FileGraph, FileOperator } from './read.js';
import { CONVERT_TO_INT8 } from './tensors.js';

const MOST_LAYERS_LISTED = 20;

function computesInFloat({ name, inputs }: FileOperator): boolean {
  return !TAKES_FLOATS.has(name) && inputs.some((input) => input?.type === 'float32');
}

export function isUnsupported(operator: FileOperator): boolean {
  return !Object.hasOwn(IMPORTERS, operator.name) || computesInFloat(operator);
}

function adviceOn(names: readonly string[]): string {
  if (names.some((name) => name.startsWith('custom operator Flex'))) {
    return 'Flex operators need all of TensorFlow. Convert with TFLITE_BUILTINS_INT8 alone; for a recurrent layer, fix the batch size and the length, or set unroll=True.';
  }
  if (names.some((name) => name.startsWith('custom operator'))) {
    return "A custom operator's code is not in the file. Export the model without it.";
  }
  if (names.every((name) => name.endsWith('in float32'))) return CONVERT_TO_INT8;
  return 'Replace those layers with ones that docs/operators.md lists.';
}

export function refuseUnsupported(graph: FileGraph): void {
  const layersByName = new Map<string, number[]>();
  for (const operator of graph.operators.filter(isUnsupported)) {
    const name = Object.hasOwn(IMPORTERS, operator.name)
      ? `${operator.name} in float32`
      : operator.name;
    const layers = layersByName.get(name) ?? [];
    layers.push(operator.layer);
    layersByName.set(name, layers);
  }
  if (layersByName.size === 0) return;
  const lines = [...layersByName].slice(0, MOST_LAYERS_LISTED).map(([name, layers]) => {
    const more =
      layers.length > MOST_LAYERS_LISTED ? ` and ${layers.length - MOST_LAYERS_LISTED} more` : '';
    const noun = layers.length === 1 ? 'layer' : 'layers';
    return `  ${inertText(name)} (${noun} ${layers.slice(0, MOST_LAYERS_LISTED).join(', ')}${more})`;
  });
  if (layersByName.size > lines.length)
    lines.push(`  and ${layersByName.size - lines.length} more`);
  throw new EdgeqError(
    `it uses operators that edgeq does not support:\n${lines.join('\n')}`,
    adviceOn([...layersByName.keys()]),
  );
}

export function refuseFloatModel({ operators }: FileGraph): void {
  const hasCodes = operators.some(({ outputs }) =>
    outputs.some(({ type }) => /^u?int(8|16)$/.test(type)),
  );
  if (hasCodes || !operators.some(computesInFloat)) return;
  const hasIntegerWeights = operators.some(({ inputs }) =>
    /^u?int[48]$/.test(inputs[1]?.type ?? ''),
  );
  const kind = hasIntegerWeights ? 'a hybrid model (int8 weights, float sums)' : 'a float model';
  throw new EdgeqError(`this is ${kind}, but edgeq compiles integer models`, QUANTIZE_FIRST);
}
