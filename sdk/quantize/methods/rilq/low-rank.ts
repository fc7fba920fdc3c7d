// The factors of an adapter: how they start, and the best of a rank for a given matrix.

import { EigenvalueDecomposition, Matrix, QrDecomposition } from 'ml-matrix';
import { transposed } from '../../../../codegen/arrays.js';
import { indices } from '../../../../codegen/numbers.js';
import type { Random } from '../../../../codegen/random.js';
import type { FloatEngine } from '../../../float/engine.js';

/** Directions beyond the rank, which make the wanted ones settle sooner. */
const SPARE_DIRECTIONS = 8;
const ITERATIONS = 12;
export const LOFTQ_ROUNDS = 5;

/** The adapter adds up · down to the weights. `up` is [rows][rank], and `down` is [rank][depth]. */
export interface Factors {
  readonly up: Float32Array;
  readonly down: Float32Array;
}

export function gaussians(length: number, deviation: number, random: Random): Float32Array {
  const uniform = (): number => (random.nextWord() + 0.5) / 2 ** 32;
  return Float32Array.from({ length }, () => {
    const radius = Math.sqrt(-2 * Math.log(uniform()));
    return deviation * radius * Math.cos(2 * Math.PI * uniform());
  });
}

export function productOf(engine: FloatEngine, { up, down }: Factors, rank: number): Float32Array {
  return engine.multiplyTransposed(up, transposed(down, rank), rank);
}

function asMatrix(values: Float32Array, rows: number): Matrix {
  return Matrix.from1DArray(rows, values.length / rows, [...values]);
}

function flat(matrix: Matrix): Float32Array {
  return Float32Array.from(matrix.to1DArray());
}

/** A truncated SVD, by subspace iteration. The rank is at most the matrix's shorter side. */
export function bestFactors(
  engine: FloatEngine,
  matrix: Float32Array,
  [rows, depth]: readonly [number, number],
  rank: number,
  random: Random,
): Factors {
  const count = Math.min(rank + SPARE_DIRECTIONS, rows, depth);
  const sideways = transposed(matrix, rows);
  let basis = gaussians(count * depth, 1, random);
  for (let round = 0; round < ITERATIONS; round++) {
    const images = engine.multiplyTransposed(basis, matrix, depth);
    const columns = asMatrix(engine.multiplyTransposed(sideways, images, rows), depth);
    basis = flat(new QrDecomposition(columns).orthogonalMatrix.transpose());
  }
  const images = asMatrix(engine.multiplyTransposed(basis, matrix, depth), count);
  const { eigenvectorMatrix } = new EigenvalueDecomposition(images.mmul(images.transpose()), {
    assumeSymmetric: true,
  });
  // The eigenvalues ascend.
  const strongest = eigenvectorMatrix.subMatrixColumn(indices(rank).map((it) => count - 1 - it));
  const down = flat(strongest.transpose().mmul(asMatrix(basis, count)));
  return { up: engine.multiplyTransposed(matrix, down, depth), down };
}

/** LoftQ: rounds what the adapter leaves, and fits the adapter to what rounding leaves, in turn. */
export function fitToRounding<Rounded>(
  engine: FloatEngine,
  weights: Float32Array,
  round: (weights: Float32Array) => { rounded: Rounded; real: Float32Array },
  { rows, rank, random }: { rows: number; rank: number; random: Random },
): Factors & { rounded: Rounded } {
  let target = weights;
  for (let turn = 1; ; turn++) {
    const { rounded, real } = round(target);
    const missed = weights.map((weight, at) => weight - real[at]);
    const factors = bestFactors(engine, missed, [rows, weights.length / rows], rank, random);
    if (turn === LOFTQ_ROUNDS) return { ...factors, rounded };
    const mended = productOf(engine, factors, rank);
    target = weights.map((weight, at) => weight - mended[at]);
  }
}
