import { type Tensor, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { product } from '../../../../codegen/numbers.js';
import { unscaled } from '../../build/arithmetic.js';
import { gather, inconsistent, resolveAxis } from '../../build/movement.js';
import { UNSCALED } from '../../build/node-builder.js';
import type { BaseLayer } from '../base-layer.js';
import type { Layer } from '../layer.js';

function indicesAt(layer: Layer, position: number): Tensor {
  const value = layer.value(position);
  if (value.kind !== 'integer') throw inconsistent('its indices are not integers');
  if (value.tensor.type === 'int32') return value.tensor;
  const output = layer.nodes.temporary(
    { type: 'int32', quantization: UNSCALED },
    value.tensor.shape,
  );
  return layer.nodes.add({
    op: 'rescale',
    inputs: [value.tensor],
    output,
    zeroPoint: 0,
    requantize: unscaled(TYPE_RANGES.int32),
  });
}

export function finishGather(layer: BaseLayer, input: Tensor, positions: Tensor): void {
  const options = layer.optionalOptions('GatherOptions');
  const axis = resolveAxis(options?.int('axis') ?? 0, input.shape.length);
  const stated = options?.int('batch_dims') ?? 0;
  const batchAxes = stated < 0 ? stated + positions.shape.length : stated;
  if (batchAxes < 0 || batchAxes > axis) throw inconsistent(`it has ${stated} batch axes`);
  layer.finish(gather(layer.nodes, input, positions, axis, batchAxes));
}

export function finishGatherPoints(layer: BaseLayer, input: Tensor, points: Tensor): void {
  const rank = points.shape.at(-1) ?? 0;
  if (rank < 1 || rank > input.shape.length)
    throw inconsistent(`its indices have ${rank} coordinates`);
  const itemShape = input.shape.slice(rank);
  const result = layer.nodes.add({
    op: 'gather',
    inputs: [input, points],
    output: layer.nodes.temporary(input, [...points.shape.slice(0, -1), ...itemShape]),
    batches: 1,
    outer: 1,
    lengths: input.shape.slice(0, rank),
    inner: product(itemShape),
  });
  layer.finish(result);
}

function importEmbedding(layer: Layer): void {
  const table = layer.moved(1);
  layer.finish(gather(layer.nodes, table, indicesAt(layer, 0), resolveAxis(0, table.shape.length)));
}

export const GATHER_IMPORTERS = {
  EMBEDDING_LOOKUP: importEmbedding,
  GATHER: (layer: Layer) => finishGather(layer, layer.moved(0), indicesAt(layer, 1)),
  GATHER_ND: (layer: Layer) => finishGatherPoints(layer, layer.moved(0), indicesAt(layer, 1)),
};
