// TFLite's 8-bit activations, on one code at a time. They run only to fill tables.
import {
  ONE_Q2,
  reciprocalOfOnePlus,
  shiftLeftSaturating,
  twoOverOnePlus,
} from '../../codegen/ir/fixed-point.js';
import { applyRescale, narrowMultiplier, shiftRightRounding } from '../../codegen/ir/rescale.js';
import type { Quantization } from '../../codegen/ir/tensor.js';
import { clamp, INT32_MAX, roundAwayFromZero } from '../../codegen/numbers.js';
import { fixedPointExp } from './exponential.js';
import { quantizeMultiplier } from './multiplier.js';

type Activation = (code: number) => number;

/** Applies `inside` to a code's magnitude in Q4.27, or gives Infinity where that cannot hold it. */
function onMagnitude(
  { scale, zeroPoint }: Quantization,
  code: number,
  inside: (x: number) => number,
): number {
  const rescale = quantizeMultiplier(scale * 2 ** 27);
  const radius = Math.floor((15 * 2 ** 27) / 2 ** rescale.shift);
  const centred = code - zeroPoint;
  if (Math.abs(centred) >= radius) return centred <= -radius ? -Infinity : Infinity;
  return inside(applyRescale(centred, rescale));
}

/** To scale 1/256 and zero point −128. */
export function logistic(input: Quantization): Activation {
  return (code) =>
    onMagnitude(input, code, (x) => {
      if (x === 0) return 0;
      const ofMagnitude = reciprocalOfOnePlus(fixedPointExp(-Math.abs(x), 27));
      return shiftRightRounding(x > 0 ? ofMagnitude : INT32_MAX - ofMagnitude, 23) - 128;
    });
}

/** To scale 1/128 and zero point 0. */
export function tanh(input: Quantization): Activation {
  return (code) =>
    onMagnitude(input, code, (x) => {
      if (x === 0) return 0;
      // Read with one bit of fraction fewer, x is doubled.
      const ratio = twoOverOnePlus(fixedPointExp(-Math.abs(x), 26)) - ONE_Q2;
      return shiftRightRounding(Math.sign(x) * shiftLeftSaturating(ratio, 2), 24);
    });
}

/** x × relu6(x + 3) / 6 in 16-bit fixed point. */
export function hardSwish(input: Quantization, output: Quantization): Activation {
  const saturate = (value: number): number => clamp(value, -32768, 32767);
  const multiply = (a: number, b: number): number =>
    Math.floor((a * narrowMultiplier(b)) / 2 ** 15 + 0.5);
  const fineScale = input.scale / 128;
  const toOutput = quantizeMultiplier(Math.fround(fineScale / output.scale));
  const toGate = quantizeMultiplier(Math.fround(fineScale / (3 / 32768)));
  return (code) => {
    const fine = (code - input.zeroPoint) * 128;
    const signedGate =
      toGate.shift > 0
        ? saturate(2 * multiply(saturate(fine * 2 ** (toGate.shift - 1)), toGate.multiplier))
        : shiftRightRounding(multiply(fine, toGate.multiplier), -toGate.shift);
    const gate = (signedGate + 32768) >> 1;
    const gated = Math.trunc((gate * multiply(fine, toOutput.multiplier)) / 2 ** 15);
    return roundAwayFromZero(gated * 2 ** toOutput.shift) + output.zeroPoint;
  };
}

/** Any real function, computed in float32. */
export function viaFloat(
  input: Quantization,
  output: Quantization,
  apply: (x: number) => number,
): Activation {
  const inverseScale = Math.fround(1 / output.scale);
  return (code) => {
    const real = Math.fround(apply(Math.fround(input.scale * (code - input.zeroPoint))));
    return (roundAwayFromZero(Math.fround(real * inverseScale)) || 0) + output.zeroPoint;
  };
}
