// Operators that only make constants. They are how exporters work out shapes.
import { product } from '../../../../codegen/numbers.js';
import { inconsistent } from '../../build/movement.js';
import type { Attributes } from '../attributes.js';
import { type Constant, combine, listOf, tabulate } from '../constant.js';
import { unsupported } from '../errors.js';
import { type Layer, required } from '../layer.js';
import { decodeTensor } from '../tensors.js';
import { shapeOf } from '../values.js';

function statedConstant(attributes: Attributes): Constant {
  const tensor = attributes.tensor('value');
  if (tensor) return decodeTensor(tensor);
  if (attributes.has('value_int')) return listOf('int64', [attributes.int('value_int')], []);
  if (attributes.has('value_float'))
    return listOf('float', [attributes.float('value_float', 0)], []);
  const [ints, floats] = [attributes.ints('value_ints'), attributes.floats('value_floats')];
  if (ints) return listOf('int64', ints);
  if (floats) return listOf('float', floats);
  throw unsupported('its value is not made of numbers');
}

function importConstantOfShape(layer: Layer): void {
  const shape = required(layer.integers(0), 'shape');
  const fill = layer.attributes.has('value')
    ? statedConstant(layer.attributes)
    : listOf('float', [0]);
  if (shape.some((size) => size < 0) || fill.values.length !== 1) {
    throw inconsistent('it needs a shape and one value');
  }
  layer.finish(tabulate(fill.type, shape, () => fill.values[0]));
}

function importShape(layer: Layer): void {
  const { attributes } = layer;
  const shape = shapeOf(layer.value(0));
  layer.finish(
    listOf('int64', shape.slice(attributes.int('start', 0), attributes.int('end', shape.length))),
  );
}

function importRange(layer: Layer): void {
  const [start, limit, step] = [0, 1, 2].map((position) => layer.constant(position).values[0]);
  const count = Math.max(Math.ceil((limit - start) / step), 0);
  if (!Number.isFinite(count)) throw inconsistent('its range has no end');
  layer.finish(tabulate(layer.constant(0).type, [count], (index) => start + index * step));
}

function importReduceProd(layer: Layer): void {
  if (layer.constant(0).shape.length !== 1) throw unsupported('it takes only a list of sizes');
  const shape = layer.attributes.int('keepdims', 1) ? [1] : [];
  layer.finish(listOf('int64', [product(required(layer.integers(0), 'input'))], shape));
}

function importEqual(layer: Layer): void {
  layer.finish(combine('bool', [layer.constant(0), layer.constant(1)], (a, b) => Number(a === b)));
}

function importWhere(layer: Layer): void {
  const operands = [0, 1, 2].map((position) => layer.constant(position));
  layer.finish(combine(operands[1].type, operands, (isFirst, a, b) => (isFirst ? a : b)));
}

export const CONSTANT_IMPORTERS = {
  Constant: (layer: Layer) => layer.finish(statedConstant(layer.attributes)),
  ConstantOfShape: importConstantOfShape,
  Equal: importEqual,
  Range: importRange,
  ReduceProd: importReduceProd,
  Shape: importShape,
  Where: importWhere,
};
