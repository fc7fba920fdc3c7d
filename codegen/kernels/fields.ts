// Values for the structs that many kernels share.

import { accumulatorRange, magnitudeOf } from '../ir/accumulator.js';
import type { FilterNode, WindowNode } from '../ir/graph.js';
import type { Requantize, Rescale } from '../ir/rescale.js';
import { INT32_MAX, INT32_MIN, sum } from '../numbers.js';
import type { Fields } from './kernel.js';
import { inReach, type Rounding } from './rounding.js';

/** `eq_window` of runtime-c/portable/window.h. */
export function windowFields(node: WindowNode): Fields {
  const [, inputHeight, inputWidth] = node.inputs[0].shape;
  const [, outputHeight, outputWidth] = node.output.shape;
  const axisFields = (axis: WindowNode['window']['x'], input: number, output: number): Fields => ({
    input_length: input,
    output_length: output,
    size: axis.size,
    stride: axis.stride,
    dilation: axis.dilation,
    padding: axis.padBefore,
  });
  return {
    y: axisFields(node.window.y, inputHeight, outputHeight),
    x: axisFields(node.window.x, inputWidth, outputWidth),
  };
}

export function rescaleFields(rescale: Rescale, rounding: Rounding = 'twice'): Fields {
  const { multiplier, shift } = inReach(rescale, rounding);
  return { multiplier, shift };
}

/** The arrays of an `eq_requantize`. Right shifts stop at `vanishing` bits. */
export function rescaleArrays(
  rescales: readonly Rescale[],
  rounding: Rounding,
  vanishing?: number,
): Fields {
  return {
    multipliers:
      rounding === 'shift' ? 0 : Int32Array.from(rescales, ({ multiplier }) => multiplier),
    shifts: Int8Array.from(rescales, (rescale) => inReach(rescale, rounding, vanishing).shift),
  };
}

/** `eq_requantize` of runtime-c/portable/rescale.h. A rescale that all channels share is kept once. */
export function requantizeFields(
  requantize: Requantize,
  rounding: Rounding,
  vanishing?: number,
): Fields {
  const [first] = requantize.rescales;
  const isShared = requantize.rescales.every(
    ({ multiplier, shift }) => multiplier === first.multiplier && shift === first.shift,
  );
  return {
    ...rescaleArrays(isShared ? [first] : requantize.rescales, rounding, vanishing),
    channel_mask: isShared ? 0 : -1,
    zero_point: requantize.zeroPoint,
    lowest: requantize.lowest,
    highest: requantize.highest,
  };
}

/** The bias for a kernel that multiplies raw codes, and reads padding as the input's zero point. */
export function foldedBias(node: FilterNode): Int32Array {
  const { zeroPoint } = node.inputs[0].quantization;
  return node.bias.map((bias, channel) => bias - zeroPoint * sum(node.weights[channel]));
}

/** All weight rows, one after another. */
export function flatWeights(node: FilterNode): Int8Array {
  const depth = node.weights[0].length;
  const flat = new Int8Array(node.weights.length * depth);
  node.weights.forEach((row, channel) => {
    flat.set(row, channel * depth);
  });
  return flat;
}

/** `eq_slopes` of runtime-c/portable/slopes.h. */
export function slopesFields(requantize: Requantize, rounding: Rounding): Fields {
  const { zeroPoint, lowest, highest } = requantize;
  const rescales = requantize.rescales.map((rescale) => inReach(rescale, rounding));
  return {
    multipliers: [0, 1].map((slope) => rescales[slope]?.multiplier ?? 0),
    shifts: [0, 1].map((slope) => rescales[slope]?.shift ?? 0),
    zero_point: zeroPoint,
    lowest: Math.max(lowest - zeroPoint, INT32_MIN),
    highest: Math.min(highest - zeroPoint, INT32_MAX),
  };
}

/** Whether `eq_scale_down` can stand in for `eq_rescale_as` on values of at most 2^30 in size. */
export function scalesDown(rescale: Rescale, rounding: Rounding): boolean {
  const { shift } = inReach(rescale, rounding);
  return shift <= -1 && shift >= -30;
}

/** The same for every sum that a filter can have. */
export function filterScalesDown(node: FilterNode, rounding: Rounding): boolean {
  return node.requantize.rescales.every(
    (rescale, channel) =>
      scalesDown(rescale, rounding) && magnitudeOf(accumulatorRange(node, channel)) <= 2 ** 30,
  );
}
