// Steps on [row][width] values, whose rows are tokens.
import { UNBOUNDED } from '../float/graph.js';
import type { Tape, Value } from './tape.js';

export interface RowNorm {
  readonly width: number;
  readonly kind: 'layer' | 'rms' | 'centre';
  readonly epsilon: number;
}

function meanProduct(
  first: Float32Array,
  second: Float32Array,
  start: number,
  end: number,
): number {
  let total = 0;
  for (let at = start; at < end; at++) total += first[at] * second[at];
  return total / (end - start);
}

function centre(values: Float32Array, start: number, end: number): void {
  let total = 0;
  for (let at = start; at < end; at++) total += values[at];
  const mean = total / (end - start);
  for (let at = start; at < end; at++) values[at] -= mean;
}

export function normalizeRows(tape: Tape, x: Value, { width, kind, epsilon }: RowNorm): Value {
  const values = tape.allocate(x.values.length);
  values.set(x.values);
  const factors = new Float32Array(values.length / width);
  for (let row = 0, start = 0; row < factors.length; row++, start += width) {
    const end = start + width;
    if (kind !== 'rms') centre(values, start, end);
    const factor =
      kind === 'centre' ? 1 : 1 / Math.sqrt(meanProduct(values, values, start, end) + epsilon);
    for (let at = start; at < end; at++) values[at] *= factor;
    factors[row] = factor;
  }
  return tape.custom([x], values, (gradient) => {
    for (let row = 0, start = 0; row < factors.length; row++, start += width) {
      const [end, factor] = [start + width, factors[row]];
      const along = kind === 'centre' ? 0 : meanProduct(gradient, values, start, end);
      for (let at = start; at < end; at++)
        gradient[at] = factor * (gradient[at] - along * values[at]);
      if (kind !== 'rms') centre(gradient, start, end);
    }
    return [gradient];
  });
}

export function scaleChannels(
  tape: Tape,
  x: Value,
  { gain, shift }: Readonly<Record<'gain' | 'shift', Value>>,
): Value {
  const mean = new Float32Array(gain.values.length);
  const moments = { mean, variance: mean.slice().fill(1) };
  return tape.batchNorm(x, { gain, shift, moments, epsilon: 0, range: UNBOUNDED }).output;
}

export function pickRows(tape: Tape, x: Value, width: number, rows: readonly number[]): Value {
  const values = new Float32Array(rows.length * width);
  rows.forEach((row, index) => {
    values.set(x.values.subarray(row * width, (row + 1) * width), index * width);
  });
  return tape.custom([x], values, (gradient) => {
    const spread = new Float32Array(x.values.length);
    rows.forEach((row, index) => {
      for (let at = 0; at < width; at++) spread[row * width + at] += gradient[index * width + at];
    });
    return [spread];
  });
}

/** For each position so far, each frequency's sine and cosine. */
const waves = new WeakMap<readonly number[], Float64Array[]>();

function wavesAt(frequencies: readonly number[], position: number): Float64Array {
  const known = waves.get(frequencies) ?? [];
  waves.set(frequencies, known);
  known[position] ??= Float64Array.from(
    frequencies.flatMap((it) => [Math.sin(position * it), Math.cos(position * it)]),
  );
  return known[position];
}

/** In place. A `direction` of −1 turns back. */
function turn(
  values: Float32Array,
  positions: readonly number[],
  frequencies: readonly number[],
  direction: 1 | -1,
): Float32Array {
  const width = values.length / positions.length;
  for (let row = 0; row < positions.length; row++) {
    const own = wavesAt(frequencies, positions[row]);
    for (let at = row * width, wave = 0; at < (row + 1) * width; at += 2) {
      const first = values[at];
      const sine = direction * own[wave];
      values[at] = first * own[wave + 1] - values[at + 1] * sine;
      values[at + 1] = first * sine + values[at + 1] * own[wave + 1];
      wave = wave + 2 < own.length ? wave + 2 : 0;
    }
  }
  return values;
}

/** Turns each neighbouring pair by its row's position × its frequency. The frequencies repeat. */
export function rotatePairs(
  tape: Tape,
  x: Value,
  positions: readonly number[],
  frequencies: readonly number[],
): Value {
  const values = tape.allocate(x.values.length);
  values.set(x.values);
  return tape.custom([x], turn(values, positions, frequencies, 1), (gradient) => [
    turn(gradient, positions, frequencies, -1),
  ]);
}
