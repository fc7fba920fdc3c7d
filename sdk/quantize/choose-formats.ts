// Gives every tensor a format, within what the operators and the kind of rescale allow.
import { meanCount } from '../../codegen/ir/accumulator.js';
import type { Tensor } from '../../codegen/ir/tensor.js';
import { product } from '../../codegen/numbers.js';
import type { FloatNode } from '../float/graph.js';
import { int8Format } from './formats.js';
import { computedInputs, type FormatGroup } from './groups.js';
import type { ActivationFormat } from './plan.js';
import type { RescaleKind } from './settings.js';

const SHARES = int8Format(2 ** -8, -128);
const SIGNED_UNIT = int8Format(2 ** -7, 0);

/** The only formats that these operators' kernels give. */
export const KERNEL_FORMATS = {
  softmax: SHARES,
  log_softmax: int8Format(2 ** -4, 127),
  l2_normalize: SIGNED_UNIT,
} as const;

function fixedFormatOf(node: FloatNode, rescale: RescaleKind): ActivationFormat | undefined {
  if (node.op === 'softmax' || node.op === 'log_softmax' || node.op === 'l2_normalize')
    return KERNEL_FORMATS[node.op];
  if (node.op !== 'unary' || rescale !== 'tflite') return undefined;
  if (node.kind === 'logistic') return SHARES;
  return node.kind === 'tanh' ? SIGNED_UNIT : undefined;
}

export function fixedFormat(
  { producers, isInput }: FormatGroup,
  rescale: RescaleKind,
): ActivationFormat | undefined {
  const formats = new Set(producers.map((node) => fixedFormatOf(node, rescale)));
  return formats.size === 1 && !isInput ? [...formats][0] : undefined;
}

/** The scale of a node's result before it is rescaled, unless a constant of its own can set it. */
export function naturalScale(
  node: FloatNode,
  scaleOf: (tensor: Tensor) => number,
): number | undefined {
  const scales = computedInputs(node).map(scaleOf);
  if (node.op === 'reduce') return scales[0] / (node.kind === 'mean' ? meanCount(node) : 1);
  if (node.op === 'matmul') return product(scales);
  if (node.op !== 'binary') return undefined;
  if (node.kind !== 'multiply') return scales[0];
  return scales.length > 1 ? product(scales) : undefined;
}

function isSummed({ readers }: FormatGroup): boolean {
  return readers.some(
    (node) => node.op === 'binary' && node.kind !== 'multiply' && computedInputs(node).length > 1,
  );
}

/**
 * `formatOf` must give a scale that is a power of two times the `unit`, if it is given one. Shifts
 * alone then connect the tensors that meet, and the others keep whatever scale suits them.
 */
export function chooseFormats(
  groups: readonly FormatGroup[],
  rescale: RescaleKind,
  formatOf: (group: FormatGroup, unit?: number) => ActivationFormat,
): Map<number, ActivationFormat> {
  const formats = new Map<number, ActivationFormat>();
  const scaleOf = ({ id }: Tensor): number => formats.get(id)?.scale ?? 1;
  const unitOf = (group: FormatGroup): number | undefined => {
    if (rescale !== 'pow2') return undefined;
    const natural = group.isInput ? undefined : naturalScale(group.producers[0], scaleOf);
    return natural ?? (isSummed(group) ? 1 : undefined);
  };
  for (const group of groups) {
    const format = fixedFormat(group, rescale) ?? formatOf(group, unitOf(group));
    for (const { id } of group.tensors) formats.set(id, format);
  }
  return formats;
}
