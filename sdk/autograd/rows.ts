// Steps on [row][width] values, whose rows are tokens.
import type { Tape, Value } from './tape.js';

export interface RowNorm {
  readonly width: number;
  readonly kind: 'layer' | 'rms' | 'centre';
  readonly epsilon: number;
}

function dot(first: Float32Array, second: Float32Array): number {
  let total = 0;
  for (let at = 0; at < first.length; at++) total += first[at] * second[at];
  return total;
}

function centre(row: Float32Array): void {
  let total = 0;
  for (let at = 0; at < row.length; at++) total += row[at];
  const mean = total / row.length;
  for (let at = 0; at < row.length; at++) row[at] -= mean;
}

export function normalizeRows(tape: Tape, x: Value, { width, kind, epsilon }: RowNorm): Value {
  const values = x.values.slice();
  const factors = new Float32Array(values.length / width);
  const rowOf = (all: Float32Array, row: number): Float32Array =>
    all.subarray(row * width, (row + 1) * width);
  for (let index = 0; index < factors.length; index++) {
    const row = rowOf(values, index);
    if (kind !== 'rms') centre(row);
    const factor = kind === 'centre' ? 1 : 1 / Math.sqrt(dot(row, row) / width + epsilon);
    for (let at = 0; at < width; at++) row[at] *= factor;
    factors[index] = factor;
  }
  return tape.custom([x], values, (gradient) => {
    factors.forEach((factor, index) => {
      const [row, own] = [rowOf(gradient, index), rowOf(values, index)];
      const along = kind === 'centre' ? 0 : dot(row, own) / width;
      for (let at = 0; at < width; at++) row[at] = factor * (row[at] - along * own[at]);
      if (kind !== 'rms') centre(row);
    });
    return [gradient];
  });
}

function applyAffine(x: Float32Array, gain: Float32Array, shift: Float32Array): Float32Array {
  const values = new Float32Array(x.length);
  for (let start = 0; start < x.length; start += gain.length) {
    for (let at = 0; at < gain.length; at++)
      values[start + at] = x[start + at] * gain[at] + shift[at];
  }
  return values;
}

/** The gain and the shift are constants. */
export function scaleChannels(
  tape: Tape,
  x: Value,
  { gain, shift }: Readonly<Record<'gain' | 'shift', Float32Array>>,
): Value {
  return tape.custom([x], applyAffine(x.values, gain, shift), (gradient) => [
    applyAffine(gradient, gain, new Float32Array(gain.length)),
  ]);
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

function turn(
  x: Float32Array,
  positions: readonly number[],
  frequencies: readonly number[],
): Float32Array {
  const [width, values] = [x.length / positions.length, new Float32Array(x.length)];
  positions.forEach((position, row) => {
    frequencies.forEach((frequency, pair) => {
      const [sine, cosine] = [Math.sin(position * frequency), Math.cos(position * frequency)];
      for (let at = row * width + 2 * pair; at < (row + 1) * width; at += 2 * frequencies.length) {
        values[at] = x[at] * cosine - x[at + 1] * sine;
        values[at + 1] = x[at] * sine + x[at + 1] * cosine;
      }
    });
  });
  return values;
}

/** Turns each neighbouring pair by its row's position × its frequency. The frequencies repeat. */
export function rotatePairs(
  tape: Tape,
  x: Value,
  positions: readonly number[],
  frequencies: readonly number[],
): Value {
  const backwards = positions.map((position) => -position);
  return tape.custom([x], turn(x.values, positions, frequencies), (gradient) => [
    turn(gradient, backwards, frequencies),
  ]);
}
