import { channelCount, elementCount, sameShape } from '../../../../codegen/ir/tensor.js';
import { roundAwayFromZero } from '../../../../codegen/numbers.js';
import type { FloatFilterNode } from '../../../float/graph.js';
import type { QuantizedFilter } from '../../../quantize/plan.js';
import type { Format } from '../../build/node-builder.js';
import { withActivation } from './elementwise.js';
import { type FileBuilder, noSpelling, type Operand, shaped } from './file-builder.js';
import { padFor } from './padding.js';

/** Leaves half of a 32-bit sum for the products. */
const LARGEST_BIAS = 2 ** 30;
/** TFLite takes no scale of 0. */
const SMALLEST_SCALE = 2 ** -64;
const LARGEST_WEIGHT = 127;

function weightShape(node: FloatFilterNode, channels: number, depth: number): number[] {
  if (node.op === 'dense') return [channels, depth];
  const [height, width] = [node.window.y.size, node.window.x.size];
  if (node.op === 'depthwise') return [1, height, width, channels];
  return [channels, height, width, depth / height / width];
}

/** The indices of the weights and of the bias. */
function writeConstants(
  file: FileBuilder,
  node: FloatFilterNode,
  { rows, scales: planned, bias }: QuantizedFilter,
  inputScale: number,
): number[] {
  const [channels, depth] = [rows.length, rows[0].length];
  // A channel whose weights are tiny beside its bias gets a coarser scale, so that the bias fits.
  const scales = planned.map((scale, channel) =>
    Math.fround(
      Math.max(scale, Math.abs(bias[channel]) / inputScale / LARGEST_BIAS, SMALLEST_SCALE),
    ),
  );
  const isDepthwise = node.op === 'depthwise';
  const weights = new Int8Array(channels * depth);
  rows.forEach((row, channel) => {
    row.forEach((weight, tap) => {
      if (Math.abs(weight) > LARGEST_WEIGHT) throw noSpelling('weights of more than 8 bits');
      const place = isDepthwise ? tap * channels + channel : channel * depth + tap;
      weights[place] = roundAwayFromZero((weight * planned[channel]) / scales[channel]);
    });
  });
  const zeroPoints = scales.map(() => 0);
  const biasScales = scales.map((scale) => inputScale * scale);
  return [
    file.constant({
      type: 'int8',
      shape: weightShape(node, channels, depth),
      scales,
      zeroPoints,
      quantizedAxis: isDepthwise ? 3 : 0,
      data: weights,
    }),
    file.constant({
      type: 'int32',
      shape: [channels],
      scales: biasScales,
      zeroPoints,
      data: Int32Array.from(bias, (real, channel) => roundAwayFromZero(real / biasScales[channel])),
    }),
  ];
}

export function writeFilter(
  file: FileBuilder,
  node: FloatFilterNode,
  filter: QuantizedFilter,
  input: Operand,
  format: Format,
): Operand {
  const constants = writeConstants(file, node, filter, input.quantization.scale);
  const channels = filter.rows.length;
  const { shape } = node.output;
  return withActivation(file, node.range, format, (fused_activation_function) => {
    if (node.op === 'dense') {
      const keep_num_dims = shape.length > 2 && sameShape(input.shape.with(-1, channels), shape);
      const flat = [elementCount(node.output) / channels, channels];
      // Unless it keeps the input's axes, the operator takes any shape, and needs no RESHAPE.
      const inputs = [keep_num_dims ? input : input.index, ...constants];
      return file.emit('FULLY_CONNECTED', inputs, shaped(format, keep_num_dims ? shape : flat), {
        table: 'FullyConnectedOptions',
        fields: { fused_activation_function, keep_num_dims },
      });
    }
    const { y, x } = node.window;
    const { input: padded, padding } = padFor(file, node.window, input, 0);
    const fields = {
      padding,
      stride_h: y.stride,
      stride_w: x.stride,
      dilation_h_factor: y.dilation,
      dilation_w_factor: x.dilation,
      fused_activation_function,
    };
    const [inputs, result] = [[padded, ...constants], shaped(format, shape)];
    if (node.op === 'conv') {
      return file.emit('CONV_2D', inputs, result, { table: 'Conv2DOptions', fields });
    }
    return file.emit('DEPTHWISE_CONV_2D', inputs, result, {
      table: 'DepthwiseConv2DOptions',
      fields: { ...fields, depth_multiplier: channels / channelCount(input) },
    });
  });
}
