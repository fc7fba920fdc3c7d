// Cai and Li, "Weight Normalization based Quantization for Deep Neural Network Compression" (2019).
import { indices, sum } from '../../../codegen/numbers.js';
import { effortForBits, rateForBits, trainedMethod } from '../training/fine-tune.js';
import type { LayerParts } from '../training/layers.js';
import type { Integers, Lesson, WeightQuantizer, Workshop } from '../training/recipe.js';
import type { TrainingState } from '../training/state.js';
import { peakOf } from '../weights/grids.js';
import { networkWith } from './lsq.js';

const MOST_BITS = 5;
const LARGEST_WEIGHT = 127;
const FIRST_ROUNDS = 8;

/** Bit k of a pattern is the sign of basis value k. */
const signOf = (pattern: number, bit: number): number => ((pattern >> bit) & 1 ? 1 : -1);

function levelsOf(basis: ArrayLike<number>): number[] {
  return indices(2 ** basis.length).map((pattern) =>
    sum(Array.from(basis, (value, bit) => signOf(pattern, bit) * value)),
  );
}

/** For each weight, the pattern whose level, times `peak`, is nearest. */
function patternsOf(row: Float32Array, peak: number, levels: readonly number[]): Uint8Array {
  const order = indices(levels.length).sort((first, second) => levels[first] - levels[second]);
  const borders = order.slice(1).map((it, rank) => (peak * (levels[it] + levels[order[rank]])) / 2);
  const patterns = new Uint8Array(row.length);
  for (let index = 0; index < row.length; index++) {
    let rank = 0;
    for (let border = 0; border < borders.length; border++)
      rank += +(row[index] >= borders[border]);
    patterns[index] = order[rank];
  }
  return patterns;
}

/** Residual binarisation, of the row divided by its peak. */
export function firstBasis(row: Float32Array, bits: number): number[] {
  const peak = peakOf(row) || 1;
  let rest = Array.from(row, (weight) => weight / peak);
  return indices(bits).map(() => {
    const size = sum(rest.map(Math.abs)) / rest.length;
    rest = rest.map((value) => (value < 0 ? value + size : value - size));
    return size;
  });
}

/** Each line ends with its right-hand side. The matrix is a Gram matrix, so it needs no pivoting. */
function solve(lines: number[][]): number[] | undefined {
  for (const [index, pivot] of lines.entries()) {
    if (pivot[index] < 1e-6) return undefined;
    for (const line of lines.filter((other) => other !== pivot)) {
      const factor = line[index] / pivot[index];
      for (const column of line.keys()) line[column] -= factor * pivot[column];
    }
  }
  return lines.map((line, index) => line[lines.length] / line[index]);
}

/** One round: the nearest signs for this basis, and then the best basis for those signs. */
export function refitBasis(row: Float32Array, basis: ArrayLike<number>): number[] {
  const peak = peakOf(row) || 1;
  const [counts, totals] = indices(2).map(() => new Array<number>(2 ** basis.length).fill(0));
  const patterns = patternsOf(row, peak, levelsOf(basis));
  for (let index = 0; index < row.length; index++) {
    counts[patterns[index]]++;
    totals[patterns[index]] += row[index] / peak;
  }
  const bits = indices(basis.length);
  const lines = bits.map((bit) => [
    ...bits.map((other) => sum(counts.map((it, at) => it * signOf(at, bit) * signOf(at, other)))),
    sum(totals.map((total, at) => total * signOf(at, bit))),
  ]);
  return solve(lines)?.map(Math.abs) ?? Array.from(basis);
}

export function roundToBasis(
  row: Float32Array,
  basis: ArrayLike<number>,
  into: Float32Array,
): void {
  const [peak, levels] = [peakOf(row), levelsOf(basis)];
  const patterns = patternsOf(row, peak, levels);
  for (let index = 0; index < row.length; index++) into[index] = peak * levels[patterns[index]];
}

/** The basis as integers whose sum fits int8. */
export function integerRow(
  row: Float32Array,
  basis: ArrayLike<number>,
): { codes: Int16Array; scale: number } {
  const peak = peakOf(row);
  const unit = sum(Array.from(basis)) / (LARGEST_WEIGHT - basis.length / 2) || 1;
  const levels = levelsOf(Array.from(basis, (value) => Math.round(value / unit)));
  const codes = Int16Array.from(
    patternsOf(row, peak, levelsOf(basis)),
    (pattern) => levels[pattern],
  );
  return { codes, scale: peak * unit };
}

/** Dividing by the peak changes the gradient of the largest weight, and of no other. */
export function normaliseGradient(row: Float32Array, gradient: Float32Array): void {
  let [top, along] = [0, 0];
  for (let index = 0; index < row.length; index++) {
    if (Math.abs(row[index]) > Math.abs(row[top])) top = index;
    along += gradient[index] * row[index];
  }
  if (row[top] !== 0) gradient[top] -= along / row[top];
}

function learnedBases(
  state: TrainingState,
  parts: LayerParts,
  normalises: boolean,
): WeightQuantizer {
  const { name, bits, normalisation } = parts;
  const { depth, weights } = normalisation;
  const rowsIn = (all: Float32Array, length = depth): Float32Array[] =>
    indices(all.length / length).map((row) => all.subarray(row * length, (row + 1) * length));
  const rows = rowsIn(weights.values);
  const fitted = rows.flatMap((row) =>
    indices(FIRST_ROUNDS).reduce(
      (basis: number[]) => refitBasis(row, basis),
      firstBasis(row, bits),
    ),
  );
  const bases = rowsIn(state.array(`${name}.bases`, fitted), bits);
  return {
    apply({ tape, mode }, latent) {
      const rounded = new Float32Array(weights.values.length);
      rowsIn(rounded).forEach((into, row) => {
        if (mode === 'learn') bases[row].set(refitBasis(rows[row], bases[row]));
        roundToBasis(rows[row], bases[row], into);
      });
      return tape.custom([latent], rounded, (incoming) => {
        const gradient = incoming.slice();
        if (normalises)
          for (const [row, it] of rowsIn(gradient).entries()) normaliseGradient(rows[row], it);
        return [gradient];
      });
    },
    integers(): Integers {
      const all = rows.map((row, index) => integerRow(row, bases[index]));
      return { bits, rows: all.map(({ codes }) => codes), scales: all.map(({ scale }) => scale) };
    },
  };
}

async function prepare(workshop: Workshop): Promise<Lesson> {
  const { weightNormalisation = true } = workshop.job.settings;
  const quantizerOf = (parts: LayerParts): WeightQuantizer | undefined =>
    parts.bits <= MOST_BITS ? learnedBases(workshop.state, parts, weightNormalisation) : undefined;
  return { network: await networkWith(workshop, quantizerOf) };
}

export const WNQ = trainedMethod(
  {
    name: 'wnq',
    weightBits: 2,
    activationBits: 8,
    weightRange: [1, MOST_BITS],
    keepsDepthwiseWide: true,
    learningRate: rateForBits,
    effort: effortForBits,
    prepare,
  },
  ['weightNormalisation'],
);
