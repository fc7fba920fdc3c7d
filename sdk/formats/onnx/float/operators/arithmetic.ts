import { indices } from '../../../../../codegen/numbers.js';
import type { FloatBinaryKind, UnaryKind } from '../../../../float/graph.js';
import { unsupported } from '../../errors.js';
import { type Operation, operateOnConstants } from '../../operators/arithmetic.js';
import type { Placed } from '../../placed.js';
import { binary, divide, times, unary } from '../elementwise.js';
import type { Importer, Layer } from '../layer.js';

const POWERS = new Map<number, UnaryKind>([
  [-1, 'reciprocal'],
  [-0.5, 'inverse_root'],
  [0.5, 'sqrt'],
  [1, 'identity'],
  [2, 'square'],
]);

function positionsOf({ operator }: Layer): number[] {
  return indices(Math.max(operator.inputs.length, 1));
}

function joining(kind: FloatBinaryKind): (layer: Layer) => Placed {
  return (layer) =>
    positionsOf(layer)
      .map((position) => layer.operand(position))
      .reduce((result, next) => binary(layer, kind, result, next));
}

function power(layer: Layer): Placed {
  const base = layer.reals(0);
  const { values, shape } = layer.constant(1);
  if (values.length !== 1 || shape.length > base.layout.shape.length) {
    throw unsupported('its exponent is not a single number');
  }
  const [exponent] = values;
  if (exponent === 3) return binary(layer, 'multiply', unary(layer, 'square', base), base);
  const kind = POWERS.get(exponent);
  if (kind) return unary(layer, kind, base);
  throw unsupported(`its exponent, ${exponent}, is none of ${[...POWERS.keys(), 3].join(', ')}`);
}

function rectified(layer: Layer): Placed {
  const value = layer.reals(0);
  const slopes = layer.isConstant(1) ? layer.floats(1).values : [];
  if (slopes.length === 1) return unary(layer, 'leaky_relu', value, { slope: slopes[0] });
  return binary(layer, 'prelu', value, layer.operand(1));
}

function importerOf(name: Operation, compute: (layer: Layer) => Placed): Importer {
  return (layer) => {
    if (!layer.scope.readsOnlyConstants(layer.operator)) {
      layer.finishReals(compute(layer));
      return;
    }
    const constants = positionsOf(layer).map((position) => layer.constant(position));
    const result = constants.reduce((first, second) => {
      layer.scope.spend(first.values.byteLength);
      return operateOnConstants(name, first, second);
    });
    layer.finish(result);
  };
}

function importMean(layer: Layer): void {
  layer.finishReals(times(layer, joining('add')(layer), 1 / layer.operator.inputs.length));
}

export const ARITHMETIC_IMPORTERS = {
  Add: importerOf('Add', joining('add')),
  Div: importerOf('Div', (layer) => divide(layer, layer.operand(0), layer.operand(1))),
  Max: importerOf('Max', joining('maximum')),
  Mean: importMean,
  Min: importerOf('Min', joining('minimum')),
  Mul: importerOf('Mul', joining('multiply')),
  Pow: importerOf('Pow', power),
  PRelu: importerOf('PRelu', rectified),
  Sub: importerOf('Sub', joining('subtract')),
  Sum: importerOf('Add', joining('add')),
};
