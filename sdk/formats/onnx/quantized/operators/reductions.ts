import { meanCount } from '../../../../../codegen/ir/accumulator.js';
import type { ExtremeNode } from '../../../../../codegen/ir/graph.js';
import { TYPE_RANGES } from '../../../../../codegen/ir/tensor.js';
import { quantizeMultiplier } from '../../../../quantize/multiplier.js';
import { resolveAxis } from '../../../build/movement.js';
import { type Format, UNSCALED } from '../../../build/node-builder.js';
import { unsupported } from '../../errors.js';
import { type AxesOf, listedAxes, reduce, spatialAxes } from '../../operators/reduce.js';
import { reals } from '../../values.js';
import type { Importer } from '../layer.js';

const oneAxis: AxesOf = ({ attributes }, rank) => {
  if (attributes.int('select_last_index', 0))
    throw unsupported('it picks the last of equal values');
  return [resolveAxis(attributes.int('axis', 0), rank)];
};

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
