import { EdgeqError } from '../../../../codegen/errors.js';
import type { Filter } from '../../../../codegen/ir/graph.js';
import { describeShape } from '../../../../codegen/ir/print.js';
import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { indices } from '../../../../codegen/numbers.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import type { Layer } from '../layer.js';
import type { FileTensor } from '../read.js';
import { damaged } from '../table.js';
import { checkScale, checkShape, constantData, describeTensor } from '../tensors.js';
import { activationRange } from './activation.js';

export interface FilterLayout {
  readonly rank: number;
  /** Whether output channels are the weights' first axis or their last. */
  readonly channels: 'first' | 'last';
  readonly activation: number;
  /** TFLite multiplies the input and weight scales in float32 for some layers. */
  readonly productInFloat32: boolean;
}

function weightRows(tensor: FileTensor, layout: FilterLayout): Int8Array[] {
  if (tensor.shape.length !== layout.rank) {
    throw damaged(`its weights are ${describeShape(tensor.shape)}, not of ${layout.rank} axes`);
  }
  checkShape(tensor);
  const values = Int8Array.from(constantData(tensor, 'int8'));
  const channels = tensor.shape[layout.channels === 'first' ? 0 : layout.rank - 1];
  const depth = values.length / channels;
  return indices(channels).map((channel) =>
    layout.channels === 'first'
      ? values.subarray(channel * depth, (channel + 1) * depth)
      : Int8Array.from(indices(depth), (tap) => values[tap * channels + channel]),
  );
}

function weightScales(tensor: FileTensor, layout: FilterLayout, channels: number): number[] {
  if (tensor.zeroPoints.some((zeroPoint) => zeroPoint !== 0)) {
    throw new EdgeqError(
      `its weights, ${describeTensor(tensor)}, have a zero point`,
      "Quantize weights symmetrically, as TFLite's int8 scheme requires.",
    );
  }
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

/** Reads the weights (input 1) and the optional bias (input 2) of a layer. */
export function importFilter(
  layer: Layer,
  input: Tensor,
  output: Tensor,
  layout: FilterLayout,
): Filter {
  const weights = weightRows(layer.fileInput(1), layout);
  const biasTensor = layer.operator.inputs[2];
  const bias = biasTensor
    ? Int32Array.from(constantData(biasTensor, 'int32'))
    : new Int32Array(weights.length);
  const rescales = weightScales(layer.fileInput(1), layout, weights.length).map((scale) => {
    const exact = input.quantization.scale * scale;
    const real = (layout.productInFloat32 ? Math.fround(exact) : exact) / output.quantization.scale;
    if (!Number.isFinite(real)) throw damaged('its scales overflow');
    return quantizeMultiplier(real);
  });
  const { zeroPoint } = output.quantization;
  const range = activationRange(layout.activation, output);
  return { weights, bias, requantize: { rescales, zeroPoint, ...range } };
}
