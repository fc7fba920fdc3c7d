import { EdgeqError } from '../../../../codegen/errors.js';
import { describeShape } from '../../../../codegen/ir/print.js';
import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { indices } from '../../../../codegen/numbers.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import type { AnyFilter, WeightRow } from '../../build/filters.js';
import type { Format } from '../../build/node-builder.js';
import { checkLimit } from '../../limits.js';
import type { FileTensor } from '../read.js';
import { TENSOR_TYPES } from '../schema.js';
import { damaged } from '../table.js';
import {
  checkScale,
  checkShape,
  constantData,
  describeTensor,
  int4Data,
  int64Data,
} from '../tensors.js';
import { activationRange } from './fused-activation.js';

export interface FilterLayout {
  readonly rank: number;
  /** Whether output channels are the weights' first axis or their last. */
  readonly channels: 'first' | 'last';
}

export interface FilterSource extends FilterLayout {
  readonly weights: FileTensor;
  readonly bias: FileTensor | undefined;
  readonly activation: number;
  /** TFLite multiplies the input and weight scales in float32 for some layers. */
  readonly productInFloat32: boolean;
  /** The options' `quantized_bias_type`, which decides the width of the sums if there is no bias. */
  readonly biasType?: number;
}

function weightValues(tensor: FileTensor): WeightRow {
  if (tensor.type === 'uint8') {
    const [zeroPoint = 0] = tensor.zeroPoints;
    if (zeroPoint < 0 || zeroPoint > 255 || tensor.scales.length > 1)
      throw damaged('its weights have unusual zero points');
    return Int16Array.from(constantData(tensor, 'uint8')).map((code) => code - zeroPoint);
  }
  if (tensor.zeroPoints.some((zeroPoint) => zeroPoint !== 0)) {
    throw new EdgeqError(
      `its weights, ${describeTensor(tensor)}, have a zero point`,
      "Quantize weights symmetrically, as TFLite's int8 scheme requires.",
    );
  }
  if (tensor.type === 'int4') return int4Data(tensor);
  return tensor.type === 'int16'
    ? new Int16Array(constantData(tensor, 'int16'))
    : new Int8Array(constantData(tensor, 'int8'));
}

/** An unrolled cell names one tensor many times. */
const decoded = {
  first: new WeakMap<FileTensor, WeightRow[]>(),
  last: new WeakMap<FileTensor, WeightRow[]>(),
};

export function weightRows(tensor: FileTensor, layout: FilterLayout): WeightRow[] {
  if (tensor.shape.length !== layout.rank) {
    throw damaged(`its weights are ${describeShape(tensor.shape)}, not of ${layout.rank} axes`);
  }
  const known = decoded[layout.channels].get(tensor);
  if (known) return known;
  checkShape(tensor);
  const values = weightValues(tensor);
  const channels = tensor.shape[layout.channels === 'first' ? 0 : layout.rank - 1];
  checkLimit('filters and resized lines', channels);
  const depth = values.length / channels;
  const rows = indices(channels).map((channel) =>
    layout.channels === 'first'
      ? values.subarray(channel * depth, (channel + 1) * depth)
      : values.subarray(0, depth).map((_, tap) => values[tap * channels + channel]),
  );
  decoded[layout.channels].set(tensor, rows);
  return rows;
}

function weightScales(tensor: FileTensor, layout: FilterLayout, channels: number): number[] {
  const { scales } = tensor;
  const channelAxis = layout.channels === 'first' ? 0 : layout.rank - 1;
  if (scales.length > 1 && (scales.length !== channels || tensor.quantizedAxis !== channelAxis)) {
    throw new EdgeqError(
      `its weights have ${scales.length} scales along axis ${tensor.quantizedAxis}`,
      'Quantize weights with one scale, or with one for each output channel.',
    );
  }
  return indices(channels).map((channel) => {
    const scale = scales[scales.length > 1 ? channel : 0];
    // Converters give a filter of zeros the scale 0.
    return scale === 0 ? 0 : checkScale(tensor, scale);
  });
}

export function biasValues(tensor: FileTensor | undefined, channels: number): number[] {
  if (!tensor) return new Array<number>(channels).fill(0);
  const values =
    tensor.type === 'int64'
      ? int64Data(tensor)
      : constantData(tensor, tensor.type === 'int16' ? 'int16' : 'int32');
  if (values.length !== channels)
    throw damaged(`it has ${values.length} biases for ${channels} filters`);
  return Array.from(values);
}

export function importFilter(source: FilterSource, input: Tensor, output: Format): AnyFilter {
  const weights = weightRows(source.weights, source);
  // LiteRT, which alone runs uint8, multiplies in float64.
  const inFloat32 = source.productInFloat32 && source.weights.type !== 'uint8';
  const rescales = weightScales(source.weights, source, weights.length).map((scale) => {
    const exact = input.quantization.scale * scale;
    return quantizeMultiplier((inFloat32 ? Math.fround(exact) : exact) / output.quantization.scale);
  });
  const biasType = source.bias?.type ?? TENSOR_TYPES[source.biasType ?? 0];
  return {
    weights,
    ...(source.weights.type === 'int4' ? { weightBits: 4 } : {}),
    bias: biasValues(source.bias, weights.length),
    requantize: {
      rescales,
      zeroPoint: output.quantization.zeroPoint,
      ...activationRange(source.activation, output),
    },
    hasWideSums: input.type === 'int16' && biasType !== 'int32',
  };
}
