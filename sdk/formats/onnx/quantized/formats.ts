// ONNX's quantization arithmetic, and the graph's formats for it.
import { EdgeqError } from '../../../../codegen/errors.js';
import { type ElementType, type Range, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { clamp } from '../../../../codegen/numbers.js';
import type { Format } from '../../build/node-builder.js';
import type { OnnxType } from '../constant.js';

export const CODE_RANGES: Partial<Record<OnnxType, Range>> = {
  ...TYPE_RANGES,
  int4: { lowest: -8, highest: 7 },
  uint4: { lowest: 0, highest: 15 },
  uint16: { lowest: 0, highest: 65535 },
};

/** Kernels compute on signed codes, so unsigned ones are held `offset` lower. */
const STORAGE: Partial<Record<OnnxType, { type: ElementType; offset: number }>> = {
  int8: { type: 'int8', offset: 0 },
  uint8: { type: 'int8', offset: 128 },
  int16: { type: 'int16', offset: 0 },
  uint16: { type: 'int16', offset: 32768 },
};

export function storageOf(type: OnnxType): { type: ElementType; offset: number } {
  const storage = STORAGE[type];
  if (storage) return storage;
  throw new EdgeqError(
    `it has activations of type ${type}`,
    'Quantize activations to 8 or 16 bits.',
  );
}

export function formatOf(type: OnnxType, scale: number, zeroPoint: number): Format {
  const storage = storageOf(type);
  return { type: storage.type, quantization: { scale, zeroPoint: zeroPoint - storage.offset } };
}

/** real / scale in float32, with ties rounded to even. */
export function stepsIn(real: number, scale: number): number {
  const steps = Math.fround(Math.fround(real) / scale);
  const rounded = Math.round(steps);
  return rounded - steps === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

export function codeOf(real: number, { type, quantization }: Format): number {
  const { lowest, highest } = TYPE_RANGES[type];
  return clamp((stepsIn(real, quantization.scale) || 0) + quantization.zeroPoint, lowest, highest);
}

/** For the results of a function. Those at a pole saturate. */
export function formatSpanningFinite(reals: readonly number[]): Format {
  return formatSpanning(reals.filter(Number.isFinite));
}

/** A 16-bit format for reals that the file gives no format. */
export function formatSpanning(reals: Iterable<number>): Format {
  let magnitude = 0;
  for (const real of reals) magnitude = Math.max(magnitude, Math.abs(real));
  const scale = Math.fround((magnitude === 0 ? 1 : magnitude) / TYPE_RANGES.int16.highest);
  if (!(scale > 0 && scale < Infinity)) {
    throw new EdgeqError(
      'its values have no finite range',
      'Quantize its result too, or leave that layer to your own code.',
    );
  }
  return { type: 'int16', quantization: { scale, zeroPoint: 0 } };
}
