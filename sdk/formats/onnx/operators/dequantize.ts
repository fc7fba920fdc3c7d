import { product } from '../../../../codegen/numbers.js';
import { resolveAxis } from '../../build/movement.js';
import { type Constant, stretched, tabulate } from '../constant.js';
import { damaged } from '../errors.js';
import type { Layer } from '../layer.js';

/** Shapes scales or zero points so that they broadcast to the data: by tensor, axis or block. */
function spread(layer: Layer, parameters: Constant, { shape }: Constant): Constant {
  if (parameters.values.length === 1) return { ...parameters, shape: [] };
  const axis = resolveAxis(layer.attributes.int('axis', 1), shape.length);
  const block = layer.attributes.int('block_size', 0);
  const blocks = block > 0 ? Math.ceil(shape[axis] / block) : 0;
  const expected = block > 0 ? product(shape.with(axis, blocks)) : shape[axis];
  if (parameters.values.length !== expected) {
    throw damaged(`it has ${parameters.values.length} scales or zero points, not ${expected}`);
  }
  if (blocks === 0) {
    return { ...parameters, shape: shape.map((size, index) => (index === axis ? size : 1)) };
  }
  const inner = product(shape.slice(axis + 1));
  return tabulate(parameters.type, shape, (index) => {
    const line = Math.floor(index / inner);
    const place =
      Math.floor(line / shape[axis]) * blocks + Math.floor((line % shape[axis]) / block);
    return parameters.values[place * inner + (index % inner)];
  });
}

export function parametersOf(
  layer: Layer,
  data: Constant,
): { steps: Constant; scaleAt: (index: number) => number; zeroAt: (index: number) => number } {
  const steps = spread(layer, layer.floats(1), data);
  if (!steps.values.every((scale) => scale >= 0 && scale < Infinity)) {
    throw damaged('a scale is negative or not finite');
  }
  const zeroAt = layer.has(2)
    ? stretched(spread(layer, layer.constant(2), data), data.shape)
    : () => 0;
  return { steps, scaleAt: stretched(steps, data.shape), zeroAt };
}

export function dequantized(layer: Layer, data: Constant): Constant {
  const { steps, scaleAt, zeroAt } = parametersOf(layer, data);
  const realAt = (index: number): number => (data.values[index] - zeroAt(index)) * scaleAt(index);
  const codeBits = data.type === 'int4' || data.type === 'uint4' ? 4 : undefined;
  return { ...tabulate('float', data.shape, realAt), steps, codeBits };
}
