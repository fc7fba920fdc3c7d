// No gradient passes where a node's output lies at an end of its range.
import type { Range } from '../../../codegen/ir/tensor.js';
import type { Recorder } from '../recorder.js';
import { sweep } from '../sweep.js';

interface Clamped {
  readonly recorder: Recorder;
  /** It may be overwritten. */
  readonly gradient: Float32Array;
  readonly output: Float32Array;
  readonly range: Range;
}

function isUnbounded({ lowest, highest }: Range): boolean {
  return lowest === -Infinity && highest === Infinity;
}

export function beforeClamp({ recorder, gradient, output, range }: Clamped): Float32Array {
  if (isUnbounded(range)) return gradient;
  const job = { first: gradient, second: output, range, output: recorder.successor(gradient) };
  sweep(recorder.kernels, 'clamp_gradient', job);
  return job.output;
}

/** Also sums what passes for each channel, which is a bias's gradient. */
export function beforeClampWithTotals(clamped: Clamped, channels: number) {
  const { recorder, gradient, range } = clamped;
  const formula = isUnbounded(range) ? 'total' : 'clamp_gradient_total';
  const output = formula === 'total' ? gradient : recorder.successor(gradient);
  const job = { first: gradient, second: clamped.output, range, output, channels, sumCount: 1 };
  const totals = recorder.temporary(channels);
  totals.set(sweep(recorder.kernels, formula, job));
  return { gradient: output, totals };
}
