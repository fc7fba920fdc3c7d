// Sizes, counters and conditions. In a float model they are all known as it is read.
import { EdgeqError } from '../../../../../codegen/errors.js';
import { broadcastShape } from '../../../../../codegen/ir/shapes.js';
import { elementCount } from '../../../../../codegen/ir/tensor.js';
import { indices, product, sum } from '../../../../../codegen/numbers.js';
import { broadcastReader } from '../../../../reference/positions.js';
import { inconsistent } from '../../../build/movement.js';
import { checkLimit } from '../../../limits.js';
import type { FloatImporters, FloatLayer } from '../layer.js';

type Import = (layer: FloatLayer) => void;

function elementwise(arity: number, apply: (...values: number[]) => number | boolean): Import {
  return (layer) => {
    const operands = indices(arity).map((position) => ({
      values: Int32Array.from(layer.numbers(position)),
      shape: layer.moved(position).shape,
    }));
    const shape = operands.map((operand) => operand.shape).reduce(broadcastShape);
    checkLimit('numbers in a list of sizes or axes', elementCount({ shape }));
    const readers = operands.map((operand) =>
      broadcastReader(operand.shape, shape, operand.values),
    );
    const results = indices(elementCount({ shape })).map((index) =>
      Number(apply(...readers.map((read) => read(index)))),
    );
    if (!results.every(Number.isFinite)) throw inconsistent('it divides by zero');
    layer.finish(layer.nodes.integers(results, shape));
  };
}

function ofList(combine: (sizes: readonly number[]) => number): Import {
  return (layer) => {
    if (layer.moved(0).shape.length > 1) throw inconsistent('it takes only a list of integers');
    layer.finish(layer.nodes.integers([combine(layer.numbers(0))], []));
  };
}

const select = elementwise(3, (condition, a, b) => (condition ? a : b));

const ON_INTEGERS: FloatImporters = {
  ADD: elementwise(2, (a, b) => a + b),
  DIV: elementwise(2, (a, b) => Math.trunc(a / b)),
  EQUAL: elementwise(2, (a, b) => a === b),
  FLOOR_DIV: elementwise(2, (a, b) => Math.floor(a / b)),
  FLOOR_MOD: elementwise(2, (a, b) => a - b * Math.floor(a / b)),
  GREATER: elementwise(2, (a, b) => a > b),
  GREATER_EQUAL: elementwise(2, (a, b) => a >= b),
  LESS: elementwise(2, (a, b) => a < b),
  LESS_EQUAL: elementwise(2, (a, b) => a <= b),
  LOGICAL_AND: elementwise(2, (a, b) => a !== 0 && b !== 0),
  LOGICAL_NOT: elementwise(1, (a) => a === 0),
  LOGICAL_OR: elementwise(2, (a, b) => a !== 0 || b !== 0),
  MAXIMUM: elementwise(2, Math.max),
  MINIMUM: elementwise(2, Math.min),
  MUL: elementwise(2, Math.imul),
  NEG: elementwise(1, (a) => -a),
  NOT_EQUAL: elementwise(2, (a, b) => a !== b),
  REDUCE_PROD: ofList(product),
  SELECT: select,
  SELECT_V2: select,
  SUB: elementwise(2, (a, b) => a - b),
  SUM: ofList(sum),
};

function refuseFloats(): never {
  throw new EdgeqError(
    'it is supported on sizes and counters, but not on floats',
    'Replace that layer with ones that docs/operators.md lists.',
  );
}

function importCast(layer: FloatLayer): void {
  const { nodes } = layer;
  const input = layer.moved(0);
  const { type } = layer.fileOutput();
  if (type === 'float32') {
    layer.finish(
      input.type === 'float32'
        ? input
        : nodes.constant(Float32Array.from(layer.numbers(0)), input.shape),
    );
    return;
  }
  if (!input.constant || !['bool', 'int32', 'int64'].includes(type)) {
    throw new EdgeqError(`it casts to ${type}`, 'Keep the model in float32 up to its outputs.');
  }
  checkLimit('numbers in a list of sizes or axes', input.constant.length);
  const convert = type === 'bool' ? (value: number) => Number(value !== 0) : Math.trunc;
  layer.finish(nodes.integers(Array.from(input.constant, convert), input.shape));
}

/** An operator that is in both lists goes by the types of its inputs. */
export function withShapeArithmetic(onFloats: FloatImporters): FloatImporters {
  const either = Object.entries(ON_INTEGERS).map(([name, onIntegers]): [string, Import] => [
    name,
    (layer) => {
      const hasFloats = layer.parts().some(({ type }) => type === 'float32');
      (hasFloats ? (onFloats[name] ?? refuseFloats) : onIntegers)(layer);
    },
  ]);
  return { ...onFloats, ...Object.fromEntries(either), CAST: importCast };
}
