// Refusals that say which layers are at fault, and where the model could be cut.
import { EdgeqError, within } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import type { Choice } from './cut.js';
import { describeOperator, type FileGraph, type FileOperator } from './read.js';

const MOST_LISTED = 20;

/** Gives the sentence that suggests a cut before the refused operators. */
export type CutAdvice = (refused: Choice) => string;

function abridged(items: readonly (string | number)[], separator: string): string {
  const more = items.length > MOST_LISTED ? ` and ${items.length - MOST_LISTED} more` : '';
  return items.slice(0, MOST_LISTED).join(separator) + more;
}

export function refuseUnsupported(
  { operators }: FileGraph,
  isUnsupported: Choice,
  advice: CutAdvice,
): void {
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
    `Replace those layers with ones that docs/onnx.md lists.${advice(isUnsupported)}`,
  );
}

export function withinOperator(
  operator: FileOperator,
  advice: CutAdvice,
  action: () => void,
): void {
  try {
    within(describeOperator(operator), action);
  } catch (error) {
    if (!(error instanceof EdgeqError) || error.message.includes('damaged')) throw error;
    const cut = advice(({ layer }) => layer === operator.layer);
    throw new EdgeqError(error.message, error.hint + cut, error.kind);
  }
}
