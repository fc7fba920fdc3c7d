// From real weights and biases to an integer filter.
import { centredRange, magnitudeOf } from '../../../../codegen/ir/accumulator.js';
import { largestSum } from '../../../../codegen/ir/rescale.js';
import { type Tensor, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { indices, largest } from '../../../../codegen/numbers.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import type { WeightRow } from '../../build/filters.js';
import { inconsistent } from '../../build/movement.js';
import type { Format } from '../../build/node-builder.js';
import { checkLimit } from '../../limits.js';
import { type Constant, stretched } from '../constant.js';
import { damaged } from '../errors.js';
import { reals } from '../values.js';
import type { Activation, Channel, Sums } from './values.js';

const LARGEST_WEIGHT = TYPE_RANGES.int16.highest;

/**
 * One channel for each index of the first axis. A row that was dequantized with one scale gets its
 * codes back. Any other row, float or with several scales, is rounded to 16 bits.
 */
export function channelsOf(weights: Constant, input: Tensor): Channel[] {
  const { values, shape, steps } = weights;
  if (values.length === 0) throw inconsistent('it has no weights');
  if (!values.every(Number.isFinite)) throw damaged('a weight is not finite');
  checkLimit('filters and resized lines', shape[0]);
  const depth = values.length / shape[0];
  const stepAt = steps ? stretched(steps, shape) : () => 0;
  return indices(shape[0]).map((channel) => {
    const start = channel * depth;
    const row = Float64Array.from(values.subarray(start, start + depth));
    const finest = largest(row.map(Math.abs)) / LARGEST_WEIGHT;
    const own = stepAt(start);
    const isUniform = row.every((_, tap) => stepAt(start + tap) === own);
    const scale = (isUniform && own > finest * (1 - 1e-6) ? own : finest) || 1;
    const codes = new Int16Array(row.map((real) => Math.round(real / scale)));
    const codeBits = scale === own || finest === 0 ? weights.codeBits : undefined;
    return { weights: codes, step: scale * input.quantization.scale, bias: 0, codeBits };
  });
}

export function scaled(sums: Sums, gainOf: (channel: number) => number): Sums {
  const channels = sums.channels.map((it, channel) => ({
    ...it,
    step: it.step * gainOf(channel),
    bias: it.bias * gainOf(channel),
  }));
  return { ...sums, channels };
}

export function shifted(sums: Sums, offsetOf: (channel: number) => number): Sums {
  const channels = sums.channels.map((it, channel) => ({
    ...it,
    bias: it.bias + offsetOf(channel),
  }));
  return { ...sums, channels };
}

function reachOf(weights: WeightRow, input: Tensor): number {
  let total = 0;
  for (const weight of weights) total += Math.abs(weight);
  return total * magnitudeOf(centredRange(input));
}

/** How large each channel's real result can be. */
export function magnitudesOf({ channels, input }: Sums): number[] {
  return channels.map(
    ({ weights, step, bias }) => reachOf(weights, input) * Math.abs(step) + Math.abs(bias),
  );
}

/** A positive step that is fine enough for the bias, and not so fine that the bias overflows. */
function normalised(channel: Channel, input: Tensor, outputScale: number): Channel {
  const { weights, step, bias } = channel;
  if (!Number.isFinite(step) || !Number.isFinite(bias))
    throw damaged('a scale or bias is not finite');
  const coarsest = Math.abs(bias) / (input.type === 'int8' ? 2 ** 30 : 2 ** 46);
  const isSilent = step === 0 || weights.every((weight) => weight === 0);
  const chosen = Math.max(isSilent ? outputScale / 4 : Math.abs(step), coarsest);
  if (chosen === step) return channel;
  return {
    weights: weights.map((weight) => Math.round((weight * step) / chosen)),
    step: chosen,
    bias,
  };
}

export function finishSums(sums: Sums, format: Format): Activation {
  const { input } = sums;
  const { scale, zeroPoint } = format.quantization;
  const channels = sums.channels.map((channel) => normalised(channel, input, scale));
  const weights = channels.map((channel) => channel.weights);
  const bias = channels.map((channel) => Math.round(channel.bias / channel.step));
  const rescales = channels.map(({ step }) => quantizeMultiplier(step / scale));
  // Wide sums keep fewer bits of the multiplier, so they are only for what needs them.
  const hasWideSums = weights.some(
    (row, channel) => reachOf(row, input) + Math.abs(bias[channel]) > largestSum(rescales[channel]),
  );
  const requantize = { rescales, zeroPoint, ...TYPE_RANGES[format.type] };
  const [{ codeBits }] = sums.channels;
  const isNarrow = codeBits && sums.channels.every((it) => it.codeBits === codeBits);
  const packing = isNarrow ? { weightBits: codeBits } : {};
  return reals(sums.emit({ weights, ...packing, bias, requantize, hasWideSums }, format));
}
