import { type Tensor, TYPE_RANGES } from '../../codegen/ir/tensor.js';
import { clamp, roundAwayFromZero } from '../../codegen/numbers.js';

type Format = Pick<Tensor, 'type' | 'quantization'>;

/** Divides in float32, as TFLite's QUANTIZE does. The result may lie outside the type. */
export function unclampedCode(real: number, { quantization }: Format): number {
  const steps = Math.fround(Math.fround(real) / quantization.scale);
  return roundAwayFromZero(steps) + quantization.zeroPoint;
}

export function quantizeValue(real: number, format: Format): number {
  const { lowest, highest } = TYPE_RANGES[format.type];
  return clamp(unclampedCode(real, format), lowest, highest);
}

export function dequantizeValue(code: number, { quantization }: Format): number {
  return Math.fround(quantization.scale * (code - quantization.zeroPoint));
}
