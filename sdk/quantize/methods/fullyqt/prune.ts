// Removes the units of a ReLU feed-forward layer that never, or hardly ever, fire.
import { indices, sum } from '../../../../codegen/numbers.js';
import { resultOf } from '../../../transformer/forward.js';
import {
  type Network,
  type ProjectStep,
  readersOf,
  rewriteSteps,
  type Step,
} from '../../../transformer/network.js';
import type { MethodSettings } from '../../settings.js';
import type { Peaks } from '../../transformer/plan.js';

const THRESHOLD_DEVIATIONS = 0.025;

export function liveUnits(maxima: Float32Array): number[] {
  const mean = sum(maxima) / maxima.length;
  const deviation = Math.sqrt(sum(maxima.map((it) => (it - mean) ** 2)) / maxima.length);
  return indices(maxima.length).filter((unit) => maxima[unit] >= THRESHOLD_DEVIATIONS * deviation);
}

function rowSizes({ weights, width }: ProjectStep): Float32Array {
  const depth = weights.length / width;
  return Float32Array.from(indices(width), (row) =>
    sum(weights.subarray(row * depth, (row + 1) * depth).map(Math.abs)),
  );
}

function strongest(strengths: Float32Array, share: number): number[] {
  const ranked = indices(strengths.length).sort((a, b) => strengths[b] - strengths[a]);
  return ranked.slice(0, Math.ceil(share * strengths.length)).sort((a, b) => a - b);
}

function withRows(step: ProjectStep, rows: readonly number[]): ProjectStep {
  const depth = step.inputs[0].width;
  const weights = new Float32Array(rows.length * depth);
  rows.forEach((row, at) => {
    weights.set(step.weights.subarray(row * depth, (row + 1) * depth), at * depth);
  });
  return {
    ...step,
    width: rows.length,
    weights,
    bias: Float32Array.from(rows, (row) => step.bias[row]),
  };
}

function withColumns(step: ProjectStep, columns: readonly number[]): ProjectStep {
  const [depth, weights] = [
    step.weights.length / step.width,
    new Float32Array(step.width * columns.length),
  ];
  for (let at = 0; at < weights.length; at++)
    weights[at] =
      step.weights[Math.floor(at / columns.length) * depth + columns[at % columns.length]];
  return { ...step, weights };
}

/** `max` and `l1` are the paper's controls: they remove as many units, but the same share of each layer. */
export function pruneUnits(
  network: Network,
  peaks: Peaks,
  rule: NonNullable<MethodSettings['pruning']>,
): { network: Network; prunedShare: number } {
  // A pooled row is seen too seldom in calibration to call its units dead.
  const relus = network.steps.filter(
    (step) =>
      step.op === 'activate' &&
      step.kind === 'relu' &&
      step.inputs.length === 1 &&
      step.side !== 'summary',
  );
  const live = relus.map((step) => liveUnits(resultOf(peaks, step)));
  const share = sum(live.map(({ length }) => length)) / sum(relus.map(({ width }) => width));
  const kept = new Map<Step, number[]>();
  relus.forEach((step, at) => {
    const [wide] = step.inputs;
    const strengths =
      rule === 'l1' && wide.op === 'project' ? rowSizes(wide) : resultOf(peaks, step);
    kept.set(step, rule === 'threshold' ? live[at] : strongest(strengths, share));
  });
  const pruned = rewriteSteps(network, (step, original) => {
    const [rows, columns] = [
      kept.get(readersOf(network, original)[0]),
      kept.get(original.inputs[0]),
    ];
    if (step.op !== 'project')
      return [kept.has(original) ? { ...step, width: step.inputs[0].width } : step];
    return [rows ? withRows(step, rows) : columns ? withColumns(step, columns) : step];
  });
  return { network: pruned, prunedShare: relus.length > 0 ? 1 - share : 0 };
}
