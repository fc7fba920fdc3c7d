// What an importer knows about each of the file's tensors.
import type { Shape } from '../../../codegen/ir/tensor.js';
import type { Constant, OnnxType } from './constant.js';
import type { Placed } from './placed.js';

/** Computed as the model runs. */
export interface Activation extends Placed {
  readonly kind: 'activation';
  readonly type: OnnxType;
}

/** The float result of a layer that has no node yet. */
export interface OpenSums {
  readonly kind: 'sums';
  readonly shape: Shape;
}

export type Value = Constant | Activation | OpenSums;

export function shapeOf(value: Value): Shape {
  return value.kind === 'activation' ? value.layout.shape : value.shape;
}

export function reals(placed: Placed): Activation {
  return { kind: 'activation', type: 'float', tensor: placed.tensor, layout: placed.layout };
}
