// Operators that move codes of any type without changing them.
import type { NodeBase } from './base.js';

export interface PadNode extends NodeBase {
  readonly op: 'pad';
  readonly before: readonly number[];
  readonly after: readonly number[];
  readonly fill: number;
}

export interface ReshapeNode extends NodeBase {
  readonly op: 'reshape';
}

/**
 * Walks `sizes` in row-major order and reads the input at start + Σ coordinate × stride. Slices,
 * transposes, tiles and the rearrangements of space and depth are all of this form.
 */
export interface StridedNode extends NodeBase {
  readonly op: 'strided';
  readonly start: number;
  readonly sizes: readonly number[];
  readonly strides: readonly number[];
}

export interface ConcatNode extends NodeBase {
  readonly op: 'concat';
  readonly axis: number;
}

/**
 * Reads data [batches][outer][…lengths][inner] at indices [batches][count][lengths.length], and
 * gives [batches][outer][count][inner]. An index outside its axis reads the nearest end.
 */
export interface GatherNode extends NodeBase {
  readonly op: 'gather';
  readonly batches: number;
  readonly outer: number;
  readonly lengths: readonly number[];
  readonly inner: number;
}

/** The inputs, which may broadcast, are a condition and the values where it is true and false. */
export interface SelectNode extends NodeBase {
  readonly op: 'select';
}

export type MovementNode =
  PadNode | ReshapeNode | StridedNode | ConcatNode | GatherNode | SelectNode;

/** Whether it reads one unbroken stretch of its input, in order. */
export function isContiguous({ sizes, strides }: Pick<StridedNode, 'sizes' | 'strides'>): boolean {
  let expected = 1;
  for (let axis = sizes.length - 1; axis >= 0; axis--) {
    if (sizes[axis] > 1 && strides[axis] !== expected) return false;
    expected *= sizes[axis];
  }
  return true;
}
