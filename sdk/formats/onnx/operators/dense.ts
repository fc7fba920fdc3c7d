import { describeShape } from '../../../../codegen/ir/print.js';
import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { inconsistent } from '../../build/movement.js';
import { type Constant, transposeConstant } from '../constant.js';
import type { Layer } from '../layer.js';
import { placesInRow } from '../layout.js';
import { arrange, type Placed, transposePlaced } from '../placed.js';

/** `weights` has a row for each output. If there are `places`, its columns must move to them. */
export function denseInput(
  layer: Layer,
  value: Placed,
  weights: Constant,
): { input: Tensor; places?: number[] } {
  const [, depth] = weights.shape;
  if (value.layout.shape.at(-1) !== depth) {
    throw inconsistent(
      `its weights for ${depth} inputs do not fit its input of ${describeShape(value.layout.shape)}`,
    );
  }
  layer.scope.spend(weights.values.length);
  const places = placesInRow(value.layout);
  return { input: places ? value.tensor : arrange(layer.nodes, value), places };
}

/** The input in rows, and a row of weights for each output. */
export function gemmOperands(layer: Layer, given: Placed): [Placed, Constant] {
  const { attributes } = layer;
  const stored = layer.floats(1);
  if (given.layout.shape.length !== 2 || stored.shape.length !== 2) {
    throw inconsistent('an input is not a matrix');
  }
  const input = attributes.int('transA', 0) ? transposePlaced(layer.nodes, given, [1, 0]) : given;
  const weights = attributes.int('transB', 0) ? stored : transposeConstant(stored, [1, 0]);
  return [input, weights];
}
