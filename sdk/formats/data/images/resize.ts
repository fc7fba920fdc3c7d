import { indices, sum } from '../../../../codegen/numbers.js';
import type { Picture } from './picture.js';

/** A triangle: bilinear when enlarging, and widened to take in every pixel when shrinking. */
function tapsOf(position: number, from: number, to: number) {
  const centre = ((position + 0.5) * from) / to;
  const reach = Math.max(from / to, 1);
  const first = Math.max(Math.round(centre - reach), 0);
  const end = Math.min(Math.round(centre + reach), from);
  const heights = indices(end - first).map((tap) =>
    Math.max(1 - Math.abs(first + tap + 0.5 - centre) / reach, 0),
  );
  const total = sum(heights);
  return { first, weights: Float64Array.from(heights, (height) => height / total) };
}

/** Resamples the middle axis of [outer, from, inner]. */
function resample(values: Uint8Array, from: number, to: number, inner: number): Uint8Array {
  if (from === to) return values;
  const outer = values.length / (from * inner);
  const result = new Uint8Array(outer * to * inner);
  for (let position = 0; position < to; position++) {
    const { first, weights } = tapsOf(position, from, to);
    for (let line = 0; line < outer; line++) {
      for (let offset = 0; offset < inner; offset++) {
        const start = (line * from + first) * inner + offset;
        let total = 0;
        for (let tap = 0; tap < weights.length; tap++) {
          total += weights[tap] * values[start + tap * inner];
        }
        result[(line * to + position) * inner + offset] = Math.round(total);
      }
    }
  }
  return result;
}

/** Stretches the whole picture to the size. */
export function resize(picture: Picture, width: number, height: number): Picture {
  const { channels } = picture;
  const rows = resample(picture.pixels, picture.width, width, channels);
  const pixels = resample(rows, picture.height, height, width * channels);
  return { width, height, channels, pixels };
}
