// The tables that 16-bit activations interpolate. Each point is moved by half the error that a
// straight line makes between points, as TFLite's are.
import { clamp, roundAwayFromZero } from '../../codegen/numbers.js';
import { realLogistic } from './real-functions.js';

const f32 = Math.fround;

/** `SigmoidNode.table`. */
export const SIGMOID_TABLE = Int16Array.from({ length: 256 }, (_, index) => {
  const at = (position: number): number => 65536 * realLogistic(position / 24) - 32768;
  const lineError = (at(index - 0.5) + at(index + 0.5)) / 2 - at(index);
  return index === 255 ? 32767 : Math.round(at(index) - lineError / 2);
});

/** 513 points of `apply` in Q0.15, over 65,535 steps from `firstStep` on. All in float32. */
function interpolationTable(
  stepSize: number,
  firstStep: number,
  apply: (x: number) => number,
): Int16Array {
  const [first, last] = [firstStep, firstStep + 65535].map((step) => f32(f32(stepSize) * step));
  const outputScale = f32(2 / 65535);
  const gain = f32(65536 / f32(f32(outputScale * 32767) + f32(outputScale * 32768)));
  const segment = f32(last - first) / 512;
  const scaledAt = (x: number): number => f32(f32(apply(x)) * gain);
  const startOf = (index: number): number => f32(first + f32(index * segment));
  return Int16Array.from({ length: 513 }, (_, index) => {
    if (index === 512) return clamp(roundAwayFromZero(scaledAt(last)), -32768, 32767);
    const point = roundAwayFromZero(scaledAt(startOf(index)));
    const onLine = roundAwayFromZero(f32(scaledAt(startOf(index + 1)) + point) / 2);
    const onCurve = roundAwayFromZero(scaledAt(f32(startOf(index) + segment / 2)));
    return clamp(point - roundAwayFromZero((onLine - onCurve) / 2), -32768, 32767);
  });
}

/** exp over [−10, 0] and 1 / (1 + x) over [0, 1], for `WideSoftmaxNode`. */
export const WIDE_SOFTMAX_TABLES = {
  exponentials: interpolationTable(10 / 65535, -65535, Math.exp),
  reciprocals: interpolationTable(1 / 65535, 0, (x) => 1 / f32(1 + x)),
};
