// What TAQ reads from a block's outputs.
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { indices, sum } from '../../../../codegen/numbers.js';
import type { Random } from '../../../../codegen/random.js';
import type { FloatEngine } from '../../../float/engine.js';

const SAMPLED_ROWS = 256;
const TINY_SHARE = 1e-12;

export interface Signal {
  readonly information: number;
  readonly variance: number;
}

/** Some of a block's output vectors, and the sums over all. Shards of them can be joined. */
export interface Sampling {
  /** Each has a random key, and the least keys are a fair sample however the rows were split. */
  readonly rows: readonly { readonly key: number; readonly values: Float32Array }[];
  readonly count: number;
  readonly total: number;
  readonly squares: number;
}

function leastKeys<Row extends { readonly key: number }>(rows: readonly Row[]): Row[] {
  return rows.toSorted((first, second) => first.key - second.key).slice(0, SAMPLED_ROWS);
}

export function sampleRows(all: Float32Array, width: number, random: Random): Sampling {
  let [total, squares] = [0, 0];
  for (let at = 0; at < all.length; at++) {
    total += all[at];
    squares += all[at] * all[at];
  }
  const keyed = indices(all.length / width).map((row) => ({ row, key: random.nextWord() }));
  const rows = leastKeys(keyed).map(({ row, key }) => ({
    key,
    values: all.slice(row * width, (row + 1) * width),
  }));
  return { rows, count: all.length, total, squares };
}

/** The entropy of the covariance's eigenvalues. */
export function informationOf(engine: FloatEngine, rows: readonly Float32Array[]): number {
  const centred = new Matrix(rows.map((row) => [...row])).center('column');
  // Both products have the same eigenvalues, but for zeros.
  const short = centred.rows <= centred.columns ? centred : centred.transpose();
  const flat = Float32Array.from(short.to1DArray());
  const products = engine.multiplyTransposed(flat, flat, short.columns);
  const square = Matrix.from1DArray(short.rows, short.rows, [...products]);
  const { realEigenvalues } = new EigenvalueDecomposition(square, { assumeSymmetric: true });
  const energies = realEigenvalues.map((value) => Math.max(value, 0));
  const total = sum(energies) || 1;
  return -sum(energies.map((energy) => (energy / total) * Math.log(energy / total + TINY_SHARE)));
}

/** The information is a share of the most that there can be, so that blocks may differ in width. */
export function signalOf(engine: FloatEngine, shards: readonly Sampling[]): Signal {
  const rows = leastKeys(shards.flatMap((shard) => shard.rows)).map(({ values }) => values);
  const [count, total, squares] = (['count', 'total', 'squares'] as const).map((key) =>
    sum(shards.map((shard) => shard[key])),
  );
  const most = Math.log(Math.max(Math.min(rows.length - 1, rows[0].length), 2));
  return {
    information: informationOf(engine, rows) / most,
    variance: squares / count - (total / count) ** 2,
  };
}

function standardised(values: readonly number[]): number[] {
  const mean = sum(values) / values.length;
  const spread = Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / values.length);
  return values.map((value) => (spread > 0 ? (value - mean) / spread : 0));
}

export function scoresOfSignals(signals: readonly Signal[]): number[] {
  const information = standardised(signals.map((signal) => signal.information));
  const stability = standardised(signals.map(({ variance }) => -variance));
  return information.map((own, block) => (own + stability[block]) / 2);
}

/** The step that a tensor of this range would have, and so the width of TAQ-KL's noise. */
export function noiseWidth(range: number, bits: number): number {
  return range / (2 ** bits - 1);
}

export function addNoise(values: Float32Array, width: number, random: Random): void {
  for (let at = 0; at < values.length; at++)
    values[at] += (random.nextWord() / 2 ** 32 - 0.5) * width;
}
