import { EdgeqError } from '../../codegen/errors.js';
import type { LogSoftmaxNode } from '../../codegen/ir/graph.js';
import {
  applyRescale,
  multiplyHigh,
  type Rescale,
  shiftRightRounding,
} from '../../codegen/ir/rescale.js';
import { INT32_MAX } from '../../codegen/numbers.js';
import { quantizeMultiplier } from './multiplier.js';

const ONE_Q5 = 2 ** 26;

// round(2^31 × value). Spelled out because Math.exp may differ between machines.
const EXP_OF_MINUS_AN_EIGHTH = 1895147668;
const ONE_THIRD = 715827883;
/** exp(−1/4), exp(−1/2), exp(−1), … exp(−16). */
const EXP_OF_MINUS_POWERS = [1672461947, 1302514674, 790015084, 290630308, 39332535, 720401, 242];

/** exp(x) for x in [−1/4, 0), both in Q0.31: a Taylor series of degree 4 around −1/8. */
function expNearZero(argument: number): number {
  const x = argument + 2 ** 28;
  const squared = multiplyHigh(x, x);
  const cubed = multiplyHigh(squared, x);
  const fourthOverFour = shiftRightRounding(multiplyHigh(squared, squared), 2);
  const doubledTail = multiplyHigh(fourthOverFour + cubed, ONE_THIRD) + squared;
  const series = x + shiftRightRounding(doubledTail, 1);
  return EXP_OF_MINUS_AN_EIGHTH + multiplyHigh(EXP_OF_MINUS_AN_EIGHTH, series);
}

/** exp(x) in Q0.31 for x ≤ 0 in Q5.26 or Q4.27, with the roundings that TFLite's integer softmax has. */
export function fixedPointExp(x: number, fractionBits = 26): number {
  if (x === 0) return INT32_MAX;
  const quarter = 2 ** (fractionBits - 2);
  const nearZero = (x & (quarter - 1)) - quarter;
  const quarters = (nearZero - x) / quarter;
  let result = expNearZero(nearZero * 2 ** (31 - fractionBits));
  EXP_OF_MINUS_POWERS.forEach((factor, bit) => {
    if (quarters & (1 << bit)) result = multiplyHigh(result, factor);
  });
  return result;
}

function toFixedPoint(stepSize: number): Rescale {
  return quantizeMultiplier(Math.min(stepSize * ONE_Q5, INT32_MAX));
}

/** For each distance that Q5.26 can hold. The terms beyond count as zero. */
function exponentialsWithin(rescale: Rescale): Int32Array {
  const radius = Math.floor((31 * ONE_Q5) / 2 ** rescale.shift);
  return Int32Array.from({ length: Math.min(radius + 1, 256) }, (_, distance) =>
    fixedPointExp(applyRescale(0 - distance, rescale)),
  );
}

export function exponentialTable(stepSize: number): Int32Array {
  const table = new Int32Array(256);
  table.set(exponentialsWithin(toFixedPoint(stepSize)));
  return table;
}

export function logSoftmaxConstants(
  stepSize: number,
): Pick<LogSoftmaxNode, 'exponentials' | 'rescale' | 'inverse'> {
  const rescale = toFixedPoint(stepSize);
  if (rescale.shift < 1) {
    throw new EdgeqError(
      `its input scale ${stepSize} is too small`,
      'Quantize the model again with representative samples.',
    );
  }
  const inverse = quantizeMultiplier(2 ** (31 - rescale.shift) / rescale.multiplier);
  return { exponentials: exponentialsWithin(rescale), rescale, inverse };
}
