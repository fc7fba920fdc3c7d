import { meanCount } from '../../../../codegen/ir/accumulator.js';
import type { Rescale } from '../../../../codegen/ir/rescale.js';
import { TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import type { Layer } from '../layer.js';
import { damaged } from '../table.js';
import { constantData } from '../tensors.js';

/** Merges 1 / count into the mantissa. The division truncates, as TFLite's does. */
function divideRescale({ multiplier, shift }: Rescale, count: number): Rescale {
  const extraBits = Math.min(31 - Math.clz32(count), 31 + shift);
  const widened = BigInt(multiplier) << BigInt(extraBits);
  return { multiplier: Number(widened / BigInt(count)), shift: shift - extraBits };
}

export function importMean(layer: Layer): void {
  const input = layer.input(0);
  const output = layer.output();
  const rank = input.shape.length;
  const listed = Array.from(constantData(layer.fileInput(1), 'int32'), (axis) => {
    if (axis < -rank || axis >= rank) throw damaged(`its input has no axis ${axis}`);
    return (axis + rank) % rank;
  });
  const axes = [...new Set(listed)].sort((first, second) => first - second);
  const ratio = quantizeMultiplier(input.quantization.scale / output.quantization.scale);
  const rescale = divideRescale(ratio, meanCount({ inputs: [input], axes }));
  const { zeroPoint } = output.quantization;
  const requantize = { rescales: [rescale], zeroPoint, ...TYPE_RANGES.int8 };
  layer.graph.add({ op: 'mean', layer: layer.index, inputs: [input], output, axes, requantize });
}
