import type { MeanNode } from '../ir/graph.js';
import { product } from '../numbers.js';

/** The input seen as [blocks][terms][channels], with the mean taken over the terms. */
export interface MeanLayout {
  readonly blocks: number;
  readonly terms: number;
  readonly channels: number;
}

/** Gives undefined where the reduced axes are not neighbours. */
export function meanLayout(node: MeanNode): MeanLayout | undefined {
  const { shape } = node.inputs[0];
  if (node.axes.length === 0) return undefined;
  const first = Math.min(...node.axes);
  const end = Math.max(...node.axes) + 1;
  const terms = product(shape.slice(first, end));
  if (terms !== product(node.axes.map((axis) => shape[axis]))) return undefined;
  return { blocks: product(shape.slice(0, first)), terms, channels: product(shape.slice(end)) };
}
