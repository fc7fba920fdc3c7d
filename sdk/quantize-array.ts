import { EdgeqError } from '../codegen/errors.js';
import { allocate, elementCount, type TensorData, TYPE_RANGES } from '../codegen/ir/tensor.js';
import { clamp } from '../codegen/numbers.js';
import type { PortInfo } from './model.js';
import { dequantizeValue, unclampedCode } from './quantize/codes.js';

/** Calibration clips a few outliers by design. More than this suggests unscaled data. */
const USUAL_CLIPPED_SHARE = 0.01;

export function describePosition(index: number, port: PortInfo): string {
  const size = elementCount(port);
  return `element ${index % size} of sample ${Math.floor(index / size)}`;
}

function checkHasScale(port: PortInfo): void {
  if (port.scale > 0) return;
  throw new EdgeqError('the tensor has no scale, so no real values', 'Work with its codes.');
}

export function quantizeArray(
  reals: ArrayLike<number>,
  port: PortInfo,
  onWarning: (message: string) => void,
): TensorData {
  checkHasScale(port);
  const format = { type: port.type, quantization: port };
  const { lowest, highest } = TYPE_RANGES[port.type];
  const codes = allocate(port.type, reals.length);
  let clipped = 0;
  for (let index = 0; index < reals.length; index++) {
    if (Number.isNaN(reals[index])) {
      throw new EdgeqError(
        `${describePosition(index, port)} is NaN`,
        'Replace or remove the missing values.',
      );
    }
    const code = unclampedCode(reals[index], format);
    codes[index] = clamp(code, lowest, highest);
    // A symmetric range, such as -1 to 1, ends one step past the last code.
    if (Math.abs(code - codes[index]) > 1) clipped++;
  }
  if (clipped > reals.length * USUAL_CLIPPED_SHARE) {
    const [from, to] = [lowest, highest].map((code) =>
      dequantizeValue(code, format).toPrecision(4),
    );
    onWarning(
      `${clipped} of ${reals.length} values lie outside ${from} to ${to} and were clipped; are they scaled as in training?`,
    );
  }
  return codes;
}

export function dequantizeArray(codes: TensorData, port: PortInfo): Float32Array {
  checkHasScale(port);
  const format = { type: port.type, quantization: port };
  const reals = new Float32Array(codes.length);
  for (let at = 0; at < reals.length; at++) reals[at] = dequantizeValue(codes[at], format);
  return reals;
}
