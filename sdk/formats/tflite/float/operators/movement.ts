// Operators that do no arithmetic. Most are the integer importer's own.
import { EdgeqError } from '../../../../../codegen/errors.js';
import type { Tensor } from '../../../../../codegen/ir/tensor.js';
import { broadcastTo, inconsistent } from '../../../build/movement.js';
import { BLOCK_IMPORTERS } from '../../operators/blocks.js';
import { type Flow, followIf, followWhile } from '../../operators/control.js';
import { finishGather, finishGatherPoints } from '../../operators/gather.js';
import { finishConcatenation, finishPack, finishUpdateSlice } from '../../operators/join.js';
import { importMirrorPad, importPad } from '../../operators/pad.js';
import { SHAPE_IMPORTERS } from '../../operators/reshape.js';
import { bilinearNode, importResizeNearest } from '../../operators/resize.js';
import { SLICE_IMPORTERS } from '../../operators/slice.js';
import { CONVERT_TO_FLOAT } from '../constants.js';
import type { FloatImporters, FloatLayer } from '../layer.js';

function indicesOf(layer: FloatLayer): Tensor {
  if (!layer.knownIntegers(1)) throw inconsistent('its indices are not integers');
  return layer.moved(1);
}

/** Stored weights are floats from the moment that they are read. */
function importDequantize(layer: FloatLayer): void {
  const weights = layer.moved(0);
  if (!weights.constant || weights.type !== 'float32') {
    throw new EdgeqError('its input is not stored weights', CONVERT_TO_FLOAT);
  }
  layer.finish(weights);
}

function importZerosLike(layer: FloatLayer): void {
  const { nodes } = layer;
  const { type, shape } = layer.moved(0);
  layer.finish(
    broadcastTo(nodes, type === 'int32' ? nodes.integers([0], []) : nodes.scalar(0), shape),
  );
}

function flowOf(layer: FloatLayer): Flow<Tensor> {
  const { scope } = layer;
  return {
    read: (position) => layer.moved(position),
    constantOf: ({ constant }) => constant,
    inline: (subgraph, inputs) => scope.shared.inline(subgraph, inputs, scope),
    finish: (tensor, position) => layer.finish(tensor, position),
  };
}

export const MOVEMENT_IMPORTERS: FloatImporters = {
  ...BLOCK_IMPORTERS,
  ...SHAPE_IMPORTERS,
  ...SLICE_IMPORTERS,
  CONCATENATION: (layer) => finishConcatenation(layer, layer.parts()),
  DEQUANTIZE: importDequantize,
  DYNAMIC_UPDATE_SLICE: (layer) => finishUpdateSlice(layer, [layer.moved(0), layer.moved(1)]),
  GATHER: (layer) => finishGather(layer, layer.moved(0), indicesOf(layer)),
  GATHER_ND: (layer) => finishGatherPoints(layer, layer.moved(0), indicesOf(layer)),
  IF: (layer) => followIf(layer, flowOf(layer)),
  MIRROR_PAD: importMirrorPad,
  PACK: (layer) => finishPack(layer, layer.parts()),
  PAD: importPad,
  PADV2: importPad,
  RESIZE_BILINEAR: (layer) => layer.finish(layer.nodes.add(bilinearNode(layer, layer.input(0)))),
  RESIZE_NEAREST_NEIGHBOR: importResizeNearest,
  WHILE: (layer) => followWhile(layer, flowOf(layer)),
  ZEROS_LIKE: importZerosLike,
};
