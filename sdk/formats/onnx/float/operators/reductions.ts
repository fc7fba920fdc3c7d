import type { PoolNode } from '../../../../../codegen/ir/graph.js';
import { isPadded } from '../../../../../codegen/ir/window.js';
import type { ReduceNode, UnaryKind } from '../../../../float/graph.js';
import { FLOAT } from '../../../build/float-builder.js';
import { poolWindows, withCountedPadding } from '../../operators/pool.js';
import { type AxesOf, listedAxes, reduce, spatialAxes } from '../../operators/reduce.js';
import { asImage, fromImage } from '../../placed.js';
import { unary } from '../elementwise.js';
import type { Importer } from '../layer.js';

function pooling(op: PoolNode['op']): Importer {
  return (layer) => {
    const { nodes, attributes } = layer;
    const value = layer.reals(0);
    const { stated, window } = poolWindows(layer, value);
    const image = asImage(nodes, value);
    const countsPadding =
      op === 'average_pool' &&
      attributes.int('count_include_pad', 0) !== 0 &&
      (isPadded(stated.y) || isPadded(stated.x));
    const { padded, rest } = countsPadding
      ? withCountedPadding(nodes, image, stated, window)
      : { padded: image, rest: window };
    layer.finishReals(fromImage(nodes.pool(op, rest, padded), value.layout.shape.length));
  };
}

function reducing(
  axesOf: AxesOf,
  kind: ReduceNode['kind'],
  { before, after }: { before?: UnaryKind; after?: UnaryKind } = {},
): Importer {
  return (layer) => {
    const value = before ? unary(layer, before, layer.reals(0)) : layer.reals(0);
    const result = reduce(layer, value, axesOf, FLOAT, (node) =>
      layer.nodes.add({ op: 'reduce', kind, ...node }),
    );
    layer.finishReals(after ? unary(layer, after, result) : result);
  };
}

export const REDUCTION_IMPORTERS = {
  AveragePool: pooling('average_pool'),
  GlobalAveragePool: reducing(spatialAxes, 'mean'),
  GlobalMaxPool: reducing(spatialAxes, 'max'),
  MaxPool: pooling('max_pool'),
  ReduceL1: reducing(listedAxes, 'sum', { before: 'abs' }),
  ReduceL2: reducing(listedAxes, 'sum', { before: 'square', after: 'sqrt' }),
  ReduceLogSum: reducing(listedAxes, 'sum', { after: 'log' }),
  ReduceMax: reducing(listedAxes, 'max'),
  ReduceMean: reducing(listedAxes, 'mean'),
  ReduceMin: reducing(listedAxes, 'min'),
  ReduceSum: reducing(listedAxes, 'sum'),
  ReduceSumSquare: reducing(listedAxes, 'sum', { before: 'square' }),
};
