import { type Range, type Shape, sameShape } from '../../../codegen/ir/tensor.js';
import type { FloatBinaryNode, FloatNode } from '../graph.js';
import { isAllFinite } from '../validate.js';
import { combine, moved, type Pattern, patternOf } from './patterns.js';
import { computedInput } from './rewrite.js';

/** x × scale + offset. */
export interface Affine {
  readonly scale: Pattern;
  readonly offset: Pattern;
}

export const IDENTITY: Affine = { scale: Float64Array.of(1), offset: Float64Array.of(0) };

export function isUnbounded({ lowest, highest }: Range): boolean {
  return lowest === -Infinity && highest === Infinity;
}

/** Whether it adds, subtracts or multiplies by a constant, and keeps the shape. It may clamp too. */
export function isAffine(node: FloatNode): node is FloatBinaryNode {
  return (
    node.op === 'binary' &&
    ['add', 'subtract', 'multiply'].includes(node.kind) &&
    node.inputs.some(({ constant }) => constant && isAllFinite(constant)) &&
    sameShape(computedInput(node).shape, node.output.shape)
  );
}

export function isPureAffine(node: FloatNode): boolean {
  return isAffine(node) && isUnbounded(node.range);
}

/** What the node does before its clamp, over `shape`, to which its constant must broadcast. */
export function affineOf(node: FloatNode, shape: Shape = node.output.shape): Affine | undefined {
  if (!isAffine(node)) return undefined;
  const position = node.inputs.findIndex(({ constant }) => constant);
  const values = patternOf(node.inputs[position], shape);
  if (!values) return undefined;
  if (node.kind === 'multiply') return { ...IDENTITY, scale: values };
  if (node.kind === 'add') return { ...IDENTITY, offset: values };
  return position === 0
    ? { scale: Float64Array.of(-1), offset: values }
    : { ...IDENTITY, offset: values.map((value) => -value) };
}

/** What a chain of affine nodes and rearrangements does, for each element that it gives. */
export function affineOfChain(chain: readonly FloatNode[], shape?: Shape): Affine | undefined {
  let { scale, offset } = IDENTITY;
  for (const node of chain) {
    const next = node.op === 'binary' ? affineOf(node, shape) : IDENTITY;
    if (!next) return undefined;
    scale = combine(moved(scale, node), next.scale, (a, b) => a * b);
    const scaled = combine(moved(offset, node), next.scale, (a, b) => a * b);
    offset = combine(scaled, next.offset, (a, b) => a + b);
  }
  return { scale, offset };
}

/** The map as two numbers, if it is the same for every element and keeps their order. */
export function asRising({ scale, offset }: Affine): { scale: number; offset: number } | undefined {
  const isRising = scale.length === 1 && offset.length === 1 && scale[0] > 0;
  return isRising ? { scale: scale[0], offset: offset[0] } : undefined;
}
