// Rounds a matrix to codes, by rows or in groups along them.
import { groupCountOf, weightsOfRow } from '../../../codegen/ir/code-matrix.js';
import type { Range } from '../../../codegen/ir/tensor.js';
import { LARGEST_SUM } from '../../../codegen/ir/token-rules.js';
import { clamp, indices, largest } from '../../../codegen/numbers.js';
import type { FloatEngine } from '../../float/engine.js';
import type { ProjectStep } from '../../transformer/network.js';
import { sharedFloats } from '../../workers/shared-memory.js';
import { type Moments, roundInTurn } from '../weights/compensate.js';
import { codeRange } from './grids.js';
import type { ChannelGrid, RoundedMatrix, RoundedProjection } from './plan.js';

/** The shares of a group's range that are tried, where it may clip. */
const SHRINKAGES = [1, 0.92, 0.84, 0.76, 0.66, 0.56];
const REFITS = 4;
const LARGEST_STEP = 255;

export interface WeightFormat {
  readonly bits: number;
  /** Without it, a row is one group. */
  readonly groupSize?: number;
  readonly hasZeroPoints?: boolean;
  /** A group may give up its largest weights, where that lowers the squared error. */
  readonly clips?: boolean;
  /** Its zero points may lie between codes, and its levels are then fitted by least squares. */
  readonly fitsOffsets?: boolean;
  readonly keepsLatent?: boolean;
}

/** A weight is step × (code − zero). */
interface GroupFit {
  readonly step: number;
  readonly zero: number;
}

function codeFor(weight: number, { step, zero }: GroupFit, { lowest, highest }: Range): number {
  return clamp(Math.floor(weight / step + zero + 0.5), lowest, highest);
}

function errorOf(weights: Float32Array, levels: GroupFit, range: Range): number {
  let total = 0;
  for (let at = 0; at < weights.length; at++) {
    const error = (codeFor(weights[at], levels, range) - levels.zero) * levels.step - weights[at];
    total += error * error;
  }
  return total;
}

/** The line through the weights, against the codes that they have now. */
function refitted(weights: Float32Array, fit: GroupFit, range: Range): GroupFit {
  let [codes, squares, total, products] = [0, 0, 0, 0];
  for (let at = 0; at < weights.length; at++) {
    const code = codeFor(weights[at], fit, range);
    codes += code;
    squares += code * code;
    total += weights[at];
    products += code * weights[at];
  }
  const step =
    (weights.length * products - codes * total) / (weights.length * squares - codes ** 2);
  const zero = (codes - total / step) / weights.length;
  const isUsable = step > 0 && zero >= range.lowest && zero <= range.highest;
  return isUsable ? { step, zero } : fit;
}

function fitGroup(weights: Float32Array, format: WeightFormat, range: Range): GroupFit {
  let [lowest, highest] = [0, 0];
  for (let at = 0; at < weights.length; at++) {
    if (weights[at] < lowest) lowest = weights[at];
    if (weights[at] > highest) highest = weights[at];
  }
  if (lowest === highest) return { step: 0, zero: 0 };
  const levelsAt = (share: number): GroupFit => {
    if (!format.hasZeroPoints)
      return { step: (share * Math.max(-lowest, highest)) / range.highest, zero: 0 };
    const step = (share * (highest - lowest)) / (range.highest - range.lowest);
    return { step, zero: range.lowest - Math.round((share * lowest) / step) };
  };
  if (!format.clips) return levelsAt(1);
  const errors = SHRINKAGES.map((share) => errorOf(weights, levelsAt(share), range));
  let best = levelsAt(SHRINKAGES[errors.indexOf(Math.min(...errors))]);
  for (let round = 0; format.fitsOffsets && round < REFITS; round++)
    best = refitted(weights, best, range);
  return best;
}

/** A group's step is a whole multiple of its row's scale. This many still cannot overflow a sum. */
export function mostSteps(depth: number, bits: number): number {
  return clamp(Math.floor(LARGEST_SUM / (128 * depth * 2 ** bits)), 1, LARGEST_STEP);
}

/** With it, each weight makes up for the errors of those before it. */
export interface Compensation {
  readonly engine: FloatEngine;
  readonly moments: Moments;
}

/** `rowAt` may give the same array each time. */
export function roundRows(
  [rows, depth]: readonly [number, number],
  rowAt: (row: number) => Float32Array,
  format: WeightFormat,
  compensation?: Compensation,
): RoundedMatrix {
  const size = Math.min(format.groupSize ?? depth, depth);
  const [count, range] = [Math.ceil(depth / size), codeRange(format.bits, !format.hasZeroPoints)];
  const most = count > 1 || format.fitsOffsets ? mostSteps(depth, format.bits) : 1;
  const groups = {
    size,
    steps: new Uint8Array(rows * count),
    offsets: new Int16Array(rows * count),
  };
  const [all, scales] = [new Int8Array(rows * depth), new Float64Array(rows)];
  const latent = format.keepsLatent ? sharedFloats(rows * depth) : undefined;

  function fitRow(row: number, weights: Float32Array): GroupFit[] {
    const wanted = indices(count).map((group) =>
      fitGroup(weights.subarray(group * size, (group + 1) * size), format, range),
    );
    scales[row] = largest(wanted.map(({ step }) => step)) / most;
    return wanted.map(({ step, zero }, group) => {
      // Rounding a step down would clip, which costs more where the codes are many.
      const needed = Math.ceil(step / scales[row] - (format.clips ? 0.5 : 1e-9));
      const multiple = clamp(needed || 1, 1, most);
      const offset = Math.round(-multiple * zero);
      groups.steps[row * count + group] = multiple;
      groups.offsets[row * count + group] = offset;
      return { step: multiple * scales[row] || 1, zero: -offset / multiple };
    });
  }

  function roundAt(fits: readonly GroupFit[], row: number, at: number, weight: number): number {
    const fit = fits[Math.floor(at / size)];
    const index = row * depth + at;
    all[index] = codeFor(weight, fit, range);
    if (latent) latent[index] = clamp(weight / fit.step + fit.zero, range.lowest, range.highest);
    return (all[index] - fit.zero) * fit.step;
  }

  if (compensation) {
    const weights = indices(rows).map((row) => rowAt(row).slice());
    const fits = weights.map((own, row) => fitRow(row, own));
    roundInTurn(compensation.engine, weights, compensation.moments, (row, at, wanted) =>
      roundAt(fits[row], row, at, wanted),
    );
  } else {
    for (let row = 0; row < rows; row++) {
      const weights = rowAt(row);
      const fits = fitRow(row, weights);
      for (let at = 0; at < depth; at++) roundAt(fits, row, at, weights[at]);
    }
  }
  const codes = indices(rows).map((row) => all.subarray(row * depth, (row + 1) * depth));
  const hasGroups = count > 1 || format.hasZeroPoints;
  const matrix = { bits: format.bits, codes, groups: hasGroups ? groups : undefined };
  return { matrix, scales, latent };
}

export function roundTable(
  table: Float32Array,
  width: number,
  format: WeightFormat,
): RoundedMatrix {
  const rowAt = (row: number): Float32Array => table.subarray(row * width, (row + 1) * width);
  return roundRows([table.length / width, width], rowAt, format);
}

/**
 * The weights take the grid's steps in. The bias makes the layer exact at the input `mean`, or else
 * codes that are usually far from 0, as after a ReLU, would multiply the weights' errors.
 */
export function roundProjection(
  { weights, bias }: Pick<ProjectStep, 'weights' | 'bias'>,
  { grid, mean }: { readonly grid: ChannelGrid; readonly mean: Float32Array },
  format: WeightFormat,
  compensation?: Compensation,
): RoundedProjection {
  const { centres, steps } = grid;
  const [depth, folded] = [steps.length, new Float32Array(steps.length)];
  function rowAt(row: number): Float32Array {
    for (let at = 0; at < depth; at++) folded[at] = weights[row * depth + at] * steps[at];
    return folded;
  }
  const rounded = roundRows([bias.length, depth], rowAt, format, compensation);
  const meanCodes = steps.map((step, at) => (mean[at] - centres[at]) / step);
  const corrected = bias.map((value, row) => {
    const own = weightsOfRow(rounded.matrix, row);
    let [exact, integers] = [value, 0];
    for (let at = 0; at < depth; at++) {
      exact += weights[row * depth + at] * mean[at];
      integers += own[at] * meanCodes[at];
    }
    return exact - integers * rounded.scales[row];
  });
  return { ...rounded, grid, bias: corrected };
}

export function realWeights({ matrix, scales }: RoundedMatrix): Float32Array {
  const depth = matrix.codes[0].length;
  const all = new Float32Array(scales.length * depth);
  scales.forEach((scale, row) => {
    const weights = weightsOfRow(matrix, row);
    for (let at = 0; at < depth; at++) all[row * depth + at] = weights[at] * scale;
  });
  return all;
}

/** The float layer that does to values on the grid what the integers do to their codes. */
export function realProjection(rounded: RoundedProjection): Pick<ProjectStep, 'weights' | 'bias'> {
  const { centres, steps } = rounded.grid;
  const weights = realWeights(rounded);
  const bias = rounded.bias.map((value, row) => {
    let offset = 0;
    for (let at = 0, index = row * steps.length; at < steps.length; at++, index++) {
      weights[index] /= steps[at];
      offset += weights[index] * centres[at];
    }
    return value - offset;
  });
  return { weights, bias };
}

/** The largest weight that reads each input. */
export function columnPeaks(steps: readonly ProjectStep[]): Float32Array {
  const peaks = new Float32Array(steps[0].inputs[0].width);
  for (const { weights } of steps) {
    for (let start = 0; start < weights.length; start += peaks.length) {
      for (let at = 0; at < peaks.length; at++)
        peaks[at] = Math.max(peaks[at], Math.abs(weights[start + at]));
    }
  }
  return peaks;
}

/** For each row's groups: the step in real terms, the code nearest to zero, and the real offset that this leaves. */
export function groupLevels({ matrix, scales }: RoundedMatrix): {
  steps: Float32Array;
  zeros: Int8Array;
  remainders?: Float32Array;
} {
  const [{ groups }, count] = [matrix, groupCountOf(matrix)];
  if (!groups) return { steps: Float32Array.from(scales), zeros: new Int8Array(scales.length) };
  const scaleAt = (group: number): number => scales[Math.floor(group / count)];
  const zeros = Int8Array.from(groups.offsets, (offset, at) =>
    clamp(Math.round(-offset / groups.steps[at]), -128, 127),
  );
  const remainders = Float32Array.from(
    groups.offsets,
    (offset, at) => (offset + zeros[at] * groups.steps[at]) * scaleAt(at),
  );
  return {
    steps: Float32Array.from(groups.steps, (step, at) => step * scaleAt(at)),
    zeros,
    remainders: remainders.some(Boolean) ? remainders : undefined,
  };
}
