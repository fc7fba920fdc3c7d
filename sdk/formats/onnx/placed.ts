// Tensors of the graph, seen through a layout as the file's tensors. Nothing here knows of scales.
import type { Shape, Tensor } from '../../../codegen/ir/tensor.js';
import { indices } from '../../../codegen/numbers.js';
import { type MovementBuilder, reshape } from '../build/movement.js';
import {
  type AxisOrder,
  channelsLast,
  isRowMajor,
  type Layout,
  storedAs,
  transposed,
} from './layout.js';

export interface Placed {
  readonly tensor: Tensor;
  readonly layout: Layout;
}

/** For a tensor whose axes are the file's, in this order. */
export function placedAs(tensor: Tensor, order: AxisOrder = indices(tensor.shape.length)): Placed {
  const shape = order.map((_, axis) => tensor.shape[order.indexOf(axis)]);
  return { tensor, layout: storedAs(shape, order) };
}

export function withShape<P extends Placed>(value: P, shape: Shape): P {
  return { ...value, layout: { ...value.layout, shape } };
}

/** Layers that need the same copy of a tensor share it. */
const copies = new WeakMap<Tensor, Map<string, Tensor>>();

function inRowMajor(nodes: MovementBuilder, { tensor, layout }: Placed): Tensor {
  if (isRowMajor(layout)) return reshape(nodes, tensor, layout.shape);
  const known = copies.get(tensor) ?? new Map<string, Tensor>();
  const key = JSON.stringify(layout);
  const copy =
    known.get(key) ??
    nodes.add({
      op: 'strided',
      inputs: [tensor],
      output: nodes.temporary(tensor, layout.shape),
      start: 0,
      sizes: layout.runs.map(({ size }) => size),
      strides: layout.runs.map(({ stride }) => stride),
    });
  copies.set(tensor, known.set(key, copy));
  return copy;
}

export function transposePlaced(nodes: MovementBuilder, value: Placed, order: AxisOrder): Placed {
  const layout = transposed(value.layout, order);
  if (layout) return { tensor: value.tensor, layout };
  return transposePlaced(nodes, placedAs(inRowMajor(nodes, value)), order);
}

/** A tensor whose axes are the file's in this order. Without an order, it is as the file has it. */
export function arrange(nodes: MovementBuilder, value: Placed, order?: AxisOrder): Tensor {
  return inRowMajor(nodes, order ? transposePlaced(nodes, value, order) : value);
}

/** [batch, height, width, channels]. A sequence is an image of one row. */
export function asImage(nodes: MovementBuilder, value: Placed): Tensor {
  const { shape } = value.layout;
  const planar = shape.length === 3 ? withShape(value, shape.toSpliced(2, 0, 1)) : value;
  return arrange(nodes, planar, channelsLast(4));
}

/** Undoes `asImage`, for a file's tensor of this rank. */
export function fromImage(image: Tensor, rank: number): Placed {
  const planar = placedAs(image, channelsLast(4));
  return rank === 3 ? withShape(planar, planar.layout.shape.toSpliced(2, 1)) : planar;
}
