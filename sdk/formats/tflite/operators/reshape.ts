// Operators that change or read a shape. Those that read one give constants.
import { broadcastShape, withBatchFor } from '../../../../codegen/ir/shapes.js';
import { elementCount, type Tensor } from '../../../../codegen/ir/tensor.js';
import { indices } from '../../../../codegen/numbers.js';
import {
  broadcastTo,
  inconsistent,
  reshape,
  resolveAxis,
  strided,
  transpose,
} from '../../build/movement.js';
import { checkLimit } from '../../limits.js';
import type { BaseLayer } from '../base-layer.js';

/** The output tensor's own shape decides, as in TFLite Micro, unless it was left open. */
function importReshape(layer: BaseLayer): void {
  const input = layer.moved(0);
  const file = layer.fileOutput();
  const hasOperand = layer.operator.name === 'RESHAPE' && layer.operator.inputs[1];
  const operand = hasOperand ? layer.knownIntegers(1) : undefined;
  const isOpen = file.isDynamic || elementCount(file) !== elementCount(input);
  const stated = isOpen ? operand : undefined;
  const fromFile = file.isDynamic ? withBatchFor(file.shape, elementCount(input)) : file.shape;
  layer.finish(reshape(layer.nodes, input, stated ? Array.from(stated) : fromFile));
}

function importSqueeze(layer: BaseLayer): void {
  const input = layer.moved(0);
  const listed = layer.optionalOptions('SqueezeOptions')?.ints('squeeze_dims') ?? [];
  if (!layer.fileOutput().isDynamic || listed.length === 0) {
    importReshape(layer);
    return;
  }
  const axes = listed.map((axis) => resolveAxis(axis, input.shape.length));
  layer.finish(
    reshape(
      layer.nodes,
      input,
      input.shape.filter((_, axis) => !axes.includes(axis)),
    ),
  );
}

function importExpandDims(layer: BaseLayer): void {
  const input = layer.moved(0);
  const axis = resolveAxis(layer.numbers(1)[0], input.shape.length + 1);
  layer.finish(reshape(layer.nodes, input, input.shape.toSpliced(axis, 0, 1)));
}

function importTranspose(layer: BaseLayer): void {
  const input = layer.moved(0);
  layer.finish(
    transpose(
      layer.nodes,
      input,
      layer.numbers(1).map((axis) => resolveAxis(axis, input.shape.length)),
    ),
  );
}

function sizesAt(layer: BaseLayer, position: number): number[] {
  const sizes = layer.numbers(position);
  checkLimit('axes in a tensor', sizes.length);
  if (sizes.some((size) => size < 0)) throw inconsistent('a size is negative');
  return sizes;
}

function importTile(layer: BaseLayer): void {
  const repeat = (tensor: Tensor, times: number, axis: number): Tensor => {
    const [outer, inner] = [tensor.shape.slice(0, axis), tensor.shape.slice(axis)].map((shape) =>
      elementCount({ shape }),
    );
    const repeated = strided(layer.nodes, tensor, 0, [outer, times, inner], [inner, 0, 1]);
    return reshape(
      layer.nodes,
      repeated,
      tensor.shape.map((size, index) => (index === axis ? size * times : size)),
    );
  };
  layer.finish(sizesAt(layer, 1).reduce(repeat, layer.moved(0)));
}

function importRange(layer: BaseLayer): void {
  const [start, limit, step] = [0, 1, 2].map((position) => layer.numbers(position)[0]);
  const count = Math.ceil((limit - start) / step);
  if (!(count >= 0)) throw inconsistent('its range never ends');
  checkLimit('positions along one side of a window', count);
  layer.finish(layer.nodes.integers(indices(count).map((index) => start + index * step)));
}

export const SHAPE_IMPORTERS = {
  BROADCAST_ARGS: (layer: BaseLayer) =>
    layer.finish(layer.nodes.integers(broadcastShape(sizesAt(layer, 0), sizesAt(layer, 1)))),
  BROADCAST_TO: (layer: BaseLayer) =>
    layer.finish(broadcastTo(layer.nodes, layer.moved(0), sizesAt(layer, 1))),
  EXPAND_DIMS: importExpandDims,
  FILL: (layer: BaseLayer) => {
    const sizes = sizesAt(layer, 0);
    layer.finish(
      strided(
        layer.nodes,
        layer.moved(1),
        0,
        sizes,
        sizes.map(() => 0),
      ),
    );
  },
  RANGE: importRange,
  RANK: (layer: BaseLayer) => layer.finish(layer.nodes.integers([layer.moved(0).shape.length], [])),
  RESHAPE: importReshape,
  SHAPE: (layer: BaseLayer) => layer.finish(layer.nodes.integers(layer.moved(0).shape)),
  SQUEEZE: importSqueeze,
  TILE: importTile,
  TRANSPOSE: importTranspose,
};
