// Products that the float graph spells with filters.
import { matmulShape } from '../../../codegen/ir/shapes.js';
import { channelCount, elementCount, type Shape, type Tensor } from '../../../codegen/ir/tensor.js';
import { indices, product } from '../../../codegen/numbers.js';
import { checkLimit } from '../limits.js';
import type { FloatBuilder } from './float-builder.js';
import { broadcastTo, concat, reshape, sliceAxis, swapLastAxes } from './movement.js';

/** The matrices of `tensor`, one for each position of `batch`. */
function matricesOf(nodes: FloatBuilder, tensor: Tensor, batch: Shape): Tensor[] {
  const matrix = tensor.shape.slice(-2);
  const stack = reshape(nodes, broadcastTo(nodes, tensor, [...batch, ...matrix]), [-1, ...matrix]);
  return indices(product(batch)).map((first) => sliceAxis(nodes, stack, 0, { first, count: 1 }));
}

/** A constant on either side becomes the weights of dense layers. */
export function addFloatMatmul(nodes: FloatBuilder, left: Tensor, right: Tensor): Tensor {
  const shape = matmulShape({ inputs: [left, right] });
  if (!(right.constant instanceof Float32Array)) {
    if (left.constant instanceof Float32Array)
      return swapLastAxes(nodes, addFloatMatmul(nodes, right, left));
    return nodes.add({ op: 'matmul', inputs: [left, right], output: nodes.float(shape) });
  }
  const columns = channelCount({ shape });
  if (elementCount(right) === columns * channelCount(right)) {
    const bias = new Float32Array(columns);
    return reshape(nodes, nodes.filter({ op: 'dense' }, right.constant, bias, left), shape);
  }
  const batch = shape.slice(0, -2);
  checkLimit('operators in a model', product(batch));
  const rights = matricesOf(nodes, right, batch);
  const products = matricesOf(nodes, left, batch).map((matrix, index) =>
    addFloatMatmul(nodes, matrix, rights[index]),
  );
  return reshape(nodes, concat(nodes, products, 0), shape);
}
