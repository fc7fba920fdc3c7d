import { meanCount } from '../../../../../codegen/ir/accumulator.js';
import type { ExtremeNode } from '../../../../../codegen/ir/graph.js';
import { type Shape, type Tensor, TYPE_RANGES } from '../../../../../codegen/ir/tensor.js';
import { indices } from '../../../../../codegen/numbers.js';
import { quantizeMultiplier } from '../../../../quantize/multiplier.js';
import { resolveAxis } from '../../../build/movement.js';
import { type Format, UNSCALED } from '../../../build/node-builder.js';
import { unsupported } from '../../errors.js';
import { storageOrder } from '../../layout.js';
import { arrange, type Placed, placedAs, withShape } from '../../placed.js';
import type { Importer, Layer } from '../layer.js';
import { reals } from '../values.js';
import { refuseChannelsLast } from './pool.js';

/** The file's axes that an operator reduces. */
type AxesOf = (layer: Layer, rank: number) => number[];

const spatialAxes: AxesOf = (layer, rank) => {
  refuseChannelsLast(layer);
  return indices(rank).slice(2);
};

const listedAxes: AxesOf = (layer, rank) => {
  const listed = layer.integers(1, 'axes') ?? [];
  if (listed.length > 0) return listed.map((axis) => resolveAxis(axis, rank));
  return layer.attributes.int('noop_with_empty_axes', 0) ? [] : indices(rank);
};

const oneAxis: AxesOf = ({ attributes }, rank) => {
  if (attributes.int('select_last_index', 0))
    throw unsupported('it picks the last of equal values');
  return [resolveAxis(attributes.int('axis', 0), rank)];
};

/** Reduces the input in the order that it is stored in. */
function reduce(
  layer: Layer,
  value: Placed,
  axesOf: AxesOf,
  format: Format,
  emit: (node: { inputs: [Tensor]; output: Tensor; axes: number[] }) => Tensor,
): Placed {
  const { nodes } = layer;
  const reduced = axesOf(layer, value.layout.shape.length);
  if (reduced.length === 0) throw unsupported('it reduces no axis');
  const order = storageOrder(value.layout);
  const input = arrange(nodes, value, order);
  const axes = indices(order.length).filter((axis) => reduced.includes(order[axis]));
  const kept: Shape = input.shape.map((size, axis) => (axes.includes(axis) ? 1 : size));
  const result = placedAs(
    emit({ inputs: [input], output: nodes.temporary(format, kept), axes }),
    order,
  );
  if (layer.attributes.int('keepdims', 1)) return result;
  return withShape(
    result,
    result.layout.shape.filter((_, axis) => !reduced.includes(axis)),
  );
}

function summing(axesOf: AxesOf, isMean: boolean): Importer {
  return (layer) => {
    const value = layer.reals(0);
    const format = layer.outputFormat(() => {
      if (isMean) return value.tensor;
      throw unsupported('its result must be quantized');
    });
    const { scale, zeroPoint } = format.quantization;
    const result = reduce(layer, value, axesOf, format, (node) => {
      const ratio = value.tensor.quantization.scale / scale / (isMean ? meanCount(node) : 1);
      const rescales = [quantizeMultiplier(ratio)];
      const requantize = { rescales, zeroPoint, ...TYPE_RANGES[format.type] };
      return layer.nodes.add({ op: 'mean', ...node, requantize });
    });
    layer.finish(reals(result));
  };
}

function extreme(axesOf: AxesOf, kind: ExtremeNode['kind']): Importer {
  return (layer) => {
    const value = layer.settled(0);
    const isIndex = kind.startsWith('arg');
    const format: Format = isIndex ? { type: 'int32', quantization: UNSCALED } : value.tensor;
    const result = reduce(layer, value, axesOf, format, (node) =>
      layer.nodes.add({ op: 'extreme', kind, ...node }),
    );
    layer.finish({ ...value, ...result, type: isIndex ? 'int64' : value.type });
  };
}

export const REDUCTION_IMPORTERS = {
  ArgMax: extreme(oneAxis, 'arg_max'),
  ArgMin: extreme(oneAxis, 'arg_min'),
  GlobalAveragePool: summing(spatialAxes, true),
  GlobalMaxPool: extreme(spatialAxes, 'max'),
  ReduceMax: extreme(listedAxes, 'max'),
  ReduceMean: summing(listedAxes, true),
  ReduceMin: extreme(listedAxes, 'min'),
  ReduceSum: summing(listedAxes, false),
};
