import type { Range } from '../tensor.js';
import type { Window } from '../window.js';
import type { NodeBase } from './base.js';

export interface PoolNode extends NodeBase {
  readonly op: 'average_pool' | 'max_pool';
  readonly window: Window;
  readonly range: Range;
}

export const BLEND_ONE = 1024;

/** An output row or column as `weight` parts in BLEND_ONE of input `high`, and the rest of `low`. */
export interface Blend {
  readonly low: number;
  readonly high: number;
  readonly weight: number;
}

/** Blends raw codes, and rounds ties away from zero. */
export interface ResizeBilinearNode extends NodeBase {
  readonly op: 'resize_bilinear';
  readonly rows: readonly Blend[];
  readonly columns: readonly Blend[];
}
