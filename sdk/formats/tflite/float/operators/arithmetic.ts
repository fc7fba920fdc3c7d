import { EdgeqError } from '../../../../../codegen/errors.js';
import type { Range } from '../../../../../codegen/ir/tensor.js';
import type { FloatBinaryKind, UnaryKind } from '../../../../float/graph.js';
import { broadcastTo } from '../../../build/movement.js';
import { realRange } from '../../operators/fused-activation.js';
import type { FloatImporters, FloatLayer } from '../layer.js';

type Options = 'AddOptions' | 'SubOptions' | 'MulOptions' | 'DivOptions';

const POWERS = new Map<number, UnaryKind>([
  [-1, 'reciprocal'],
  [-0.5, 'inverse_root'],
  [0.5, 'sqrt'],
  [1, 'identity'],
  [2, 'square'],
]);

function rangeOf(layer: FloatLayer, options?: Options): Range {
  return realRange(
    (options && layer.optionalOptions(options)?.byte('fused_activation_function')) ?? 0,
  );
}

function binary(kind: FloatBinaryKind, options?: Options): (layer: FloatLayer) => void {
  return (layer) =>
    layer.finish(layer.nodes.binary(kind, layer.input(0), layer.input(1), rangeOf(layer, options)));
}

function importPower(layer: FloatLayer): void {
  const { nodes } = layer;
  const [x, { constant, shape }] = [layer.input(0), layer.input(1)];
  const exponent = constant?.every((value) => value === constant[0]) ? constant[0] : Number.NaN;
  const kind = POWERS.get(exponent);
  if (!kind && exponent !== 3) {
    throw new EdgeqError(
      'its exponent is not one of the constants -1, -0.5, 0.5, 1, 2 and 3',
      'Write the power with multiplications, or with EXP and LOG.',
    );
  }
  const power = kind ? nodes.unary(kind, x) : nodes.binary('multiply', nodes.unary('square', x), x);
  layer.finish(broadcastTo(nodes, power, shape));
}

function importAddAll(layer: FloatLayer): void {
  const terms = layer.parts().map((_, position) => layer.input(position));
  layer.finish(terms.reduce((total, term) => layer.nodes.binary('add', total, term)));
}

function importSquaredDifference(layer: FloatLayer): void {
  const { nodes } = layer;
  layer.finish(nodes.unary('square', nodes.binary('subtract', layer.input(0), layer.input(1))));
}

export const ARITHMETIC_IMPORTERS: FloatImporters = {
  ADD: binary('add', 'AddOptions'),
  ADD_N: importAddAll,
  DIV: (layer) =>
    layer.finish(layer.nodes.divide(layer.input(0), layer.input(1), rangeOf(layer, 'DivOptions'))),
  MAXIMUM: binary('maximum'),
  MINIMUM: binary('minimum'),
  MUL: binary('multiply', 'MulOptions'),
  NEG: (layer) =>
    layer.finish(layer.nodes.binary('multiply', layer.input(0), layer.nodes.scalar(-1))),
  POW: importPower,
  PRELU: binary('prelu'),
  SQUARED_DIFFERENCE: importSquaredDifference,
  SUB: binary('subtract', 'SubOptions'),
};
