// What can be refused from the list of operators alone.
import { EdgeqError } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import { QUANTIZE_WITH_DATA } from '../hints.js';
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

function adviceOn(names: readonly string[], builtins: string): string {
  if (names.some((name) => name.startsWith('custom operator Flex'))) {
    return `Flex operators need all of TensorFlow. Convert with ${builtins} alone; for a recurrent layer, fix the batch size and the length, or set unroll=True.`;
  }
  if (names.some((name) => name.startsWith('custom operator'))) {
    return "A custom operator's code is not in the file. Export the model without it.";
  }
  if (names.every((name) => name.endsWith('in float32'))) return CONVERT_TO_INT8;
  return 'Replace those layers with ones that docs/operators.md lists.';
}

/** Lists them all in one message. `builtins` is the converter's setting that avoids Flex operators. */
export function refuseOperators(operators: readonly FileOperator[], builtins: string): void {
  const layersByName = new Map<string, number[]>();
  for (const { name, layer } of operators) {
    const layers = layersByName.get(name) ?? [];
    layers.push(layer);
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
    adviceOn([...layersByName.keys()], builtins),
  );
}

export function refuseUnsupported(graph: FileGraph): void {
  const operators = graph.operators
    .filter(isUnsupported)
    .map((operator) =>
      Object.hasOwn(IMPORTERS, operator.name)
        ? { ...operator, name: `${operator.name} in float32` }
        : operator,
    );
  refuseOperators(operators, 'TFLITE_BUILTINS_INT8');
}

/** No layer gives codes, though weights may be stored as codes. */
export function isFloatModel({ inputs, operators }: FileGraph): boolean {
  const hasCodes = operators.some(({ outputs }) =>
    outputs.some(({ type }) => /^u?int(8|16)$/.test(type)),
  );
  const takesFloats = inputs.length > 0 && inputs.every(({ type }) => type === 'float32');
  return !hasCodes && (takesFloats || operators.some(computesInFloat));
}

export function refuseFloatModel(graph: FileGraph): void {
  if (!isFloatModel(graph)) return;
  const hasIntegerWeights = graph.operators.some(({ inputs }) =>
    /^u?int[48]$/.test(inputs[1]?.type ?? ''),
  );
  const kind = hasIntegerWeights ? 'a hybrid model (int8 weights, float sums)' : 'a float model';
  throw new EdgeqError(`this is ${kind}, but edgeq compiles integer models`, QUANTIZE_WITH_DATA);
}
