import type { PoolNode } from '../../../../../codegen/ir/graph.js';
import type { ReduceNode } from '../../../../float/graph.js';
import { realRange } from '../../operators/fused-activation.js';
import { poolWindow } from '../../operators/window.js';
import type { FloatImporters, FloatLayer } from '../layer.js';

function importPool(layer: FloatLayer, op: PoolNode['op']): void {
  const [input, options] = [layer.input(0), layer.options('Pool2DOptions')];
  const range = realRange(options.byte('fused_activation_function'));
  layer.finish(layer.nodes.pool(op, poolWindow(input, options), input, range));
}

function importReduction(layer: FloatLayer, kind: ReduceNode['kind']): void {
  const keepsAxes = Boolean(layer.optionalOptions('ReducerOptions')?.byte('keep_dims'));
  layer.finish(layer.nodes.reduce(kind, layer.input(0), layer.numbers(1), keepsAxes));
}

export const REDUCTION_IMPORTERS: FloatImporters = {
  AVERAGE_POOL_2D: (layer) => importPool(layer, 'average_pool'),
  MAX_POOL_2D: (layer) => importPool(layer, 'max_pool'),
  MEAN: (layer) => importReduction(layer, 'mean'),
  REDUCE_MAX: (layer) => importReduction(layer, 'max'),
  REDUCE_MIN: (layer) => importReduction(layer, 'min'),
  SUM: (layer) => importReduction(layer, 'sum'),
};
