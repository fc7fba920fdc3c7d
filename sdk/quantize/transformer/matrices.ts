// Rounds a matrix to codes, by rows or in groups along them.
import { groupCountOf, weightsOfRow } from '../../../codegen/ir/code-matrix.js';
import type { Range } from '../../../codegen/ir/tensor.js';
import { LARGEST_SUM } from '../../../codegen/ir/token-rules.js';
import { clamp, indices, largest } from '../../../codegen/numbers.js';
import type { ProjectStep } from '../../transformer/network.js';
import { sharedFloats } from '../../workers/shared-memory.js';
import { type Moments, roundInTurn } from '../weights/compensate.js';
import { codeRange } from './grids.js';
import type { ChannelGrid, RoundedMatrix, RoundedProjection } from './plan.js';

/** The shares of a group's range that are tried, where it may clip. */
const SHRINKAGES = [1, 0.92, 0.84, 0.76, 0.66, 0.56];
const LARGEST_STEP = 255;

export interface WeightFormat {
  readonly bits: number;
  /** Without it, a row is one group. */
  readonly groupSize?: number;
  readonly hasZeroPoints?: boolean;
  /** A group may give up its largest weights, where that lowers the squared error. */
  readonly clips?: boolean;
  readonly keepsLatent?: boolean;
}

/** A weight is step × (code − zero). */
interface GroupFit {
  readonly step: number;
  readonly zero: number;
}

function codeFor(weight: number, { step, zero }: GroupFit, { lowest, highest }: Range): number {
  return clamp(Math.floor(weight / step + 0.5) + zero, lowest, highest);
}

function errorOf(weights: Float32Array, levels: GroupFit, range: Range): number {
  let total = 0;
  for (let at = 0; at < weights.length; at++) {
    const error = (codeFor(weights[at], levels, range) - levels.zero) * levels.step - weights[at];
    total += error * error;
  }
  return total;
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
  return levelsAt(SHRINKAGES[errors.indexOf(Math.min(...errors))]);
}

/** A group's step is a whole multiple of its row's scale. This many still cannot overflow a sum. */
export function mostSteps(depth: number, bits: number): number {
  return clamp(Math.floor(LARGEST_SUM / (128 * depth * 2 ** bits)), 1, LARGEST_STEP);
}

/** `rowAt` may give the same array each time. With `moments`, each weight makes up for those before it. */
export function roundRows(
  [rows, depth]: readonly [number, number],
  rowAt: (row: number) => Float32Array,
  format: WeightFormat,
  moments?: Moments,
): RoundedMatrix {
  const size = Math.min(format.groupSize ?? depth, depth);
  const [count, range] = [Math.ceil(depth / size), codeRange(format.bits, !format.hasZeroPoints)];
  const most = count > 1 ? mostSteps(depth, format.bits) : 1;
  const groups = {
    size,
    steps: new Uint8Array(rows * count),
    offsets: new Int16Array(rows * count),
  };
  const [all, scales] = [new Int8Array(rows * depth), new Float64Array(rows)];
  const latent = format.keepsLatent ? sharedFloats(rows * depth) : undefined;
  const codes = indices(rows).map((row) => {
    const [weights, own] = [rowAt(row), all.subarray(row * depth, (row + 1) * depth)];
    const wanted = indices(count).map((group) =>
      fitGroup(weights.subarray(group * size, (group + 1) * size), format, range),
    );
    scales[row] = largest(wanted.map(({ step }) => step)) / most;
    const levels = wanted.map(({ step, zero }, group) => {
      // Rounding a step down would clip, which costs more where the codes are many.
      const multiple = clamp(
        Math.ceil(step / scales[row] - (format.clips ? 0.5 : 1e-9)) || 1,
        1,
        most,
      );
      groups.steps[row * count + group] = multiple;
      groups.offsets[row * count + group] = -multiple * zero;
      return { step: multiple * scales[row] || 1, zero };
    });
    const roundAt = (at: number, weight: number): number => {
      const group = levels[Math.floor(at / size)];
      own[at] = codeFor(weight, group, range);
      if (latent)
        latent[row * depth + at] = clamp(
          weight / group.step + group.zero,
          range.lowest,
          range.highest,
        );
      return (own[at] - group.zero) * group.step;
    };
    if (moments) roundInTurn(weights, moments, roundAt);
    else for (let at = 0; at < depth; at++) roundAt(at, weights[at]);
    return own;
  });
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
  moments?: Moments,
): RoundedProjection {
  const { centres, steps } = grid;
  const [depth, folded] = [steps.length, new Float32Array(steps.length)];
  function rowAt(row: number): Float32Array {
    for (let at = 0; at < depth; at++) folded[at] = weights[row * depth + at] * steps[at];
    return folded;
  }
  const rounded = roundRows([bias.length, depth], rowAt, format, moments);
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
