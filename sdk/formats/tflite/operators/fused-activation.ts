import { EdgeqError } from '../../../../codegen/errors.js';
import type { Range } from '../../../../codegen/ir/tensor.js';
import { quantizeValue } from '../../../quantize/codes.js';
import type { Format } from '../../build/node-builder.js';
import { ACTIVATIONS } from '../schema.js';

const REAL_RANGES: Readonly<Record<string, Range | undefined>> = {
  NONE: { lowest: -Infinity, highest: Infinity },
  RELU: { lowest: 0, highest: Infinity },
  RELU6: { lowest: 0, highest: 6 },
  RELU_N1_TO_1: { lowest: -1, highest: 1 },
};

/** The values that a fused activation lets through. */
export function realRange(activation: number): Range {
  const name = ACTIVATIONS[activation] ?? `number ${activation}`;
  const real = REAL_RANGES[name];
  if (!real) {
    throw new EdgeqError(
      `the fused activation ${name} has no integer form (TFLite Micro silently skips it)`,
      'Use no activation, ReLU or ReLU6 in this layer.',
    );
  }
  return real;
}

/** The same, as codes of `output`. */
export function activationRange(activation: number, output: Format): Range {
  const real = realRange(activation);
  return {
    lowest: quantizeValue(real.lowest, output),
    highest: quantizeValue(real.highest, output),
  };
}
