// A filter's input gradient is another filter, run over its output gradient. With a stride, the
// inputs fall into phases that each meet only some of the taps, so each phase gets a smaller filter.
import { stridesOf } from '../../../codegen/ir/tensor.js';
import { indices, product } from '../../../codegen/numbers.js';
import { UNBOUNDED } from '../../float/graph.js';
import { convolve, depthwise } from '../../float/run/filters.js';
import { copyView, walk } from '../../float/run/views.js';
import type { SlidingAxis, Windows } from '../../native/float-kernels.js';
import type { Recorder } from '../recorder.js';

interface Transposed {
  /** Those of the forward filter, like the groups and weights. */
  readonly windows: Windows;
  readonly groups: number;
  readonly weights: Float32Array;
  readonly gradient: Float32Array;
}

/** The inputs `first`, `first + stride` and so on along one axis. */
interface Phase {
  readonly first: number;
  readonly length: number;
  /** It meets this tap, and those before it at intervals of `tapStep`. */
  readonly lastTap: number;
  readonly tapStep: number;
  /** Over the output gradient. */
  readonly axis: SlidingAxis;
  /** Results that come before the first input, since padding cannot be negative. */
  readonly skipped: number;
}

/** Leaves out those that meet no tap. */
function phasesOf({ inputs, outputs, size, stride, dilation, padBefore }: SlidingAxis): Phase[] {
  return indices(Math.min(stride, inputs)).flatMap((first) => {
    const outputAt = (tap: number): number => (first + padBefore - tap * dilation) / stride;
    const taps = indices(size).filter((tap) => Number.isInteger(outputAt(tap)));
    if (taps.length === 0) return [];
    const lastTap = taps[taps.length - 1];
    const tapStep = taps.length > 1 ? taps[1] - taps[0] : stride;
    const length = Math.ceil((inputs - first) / stride);
    const skipped = Math.max(outputAt(lastTap), 0);
    const axis = {
      inputs: outputs,
      outputs: skipped + length,
      size: taps.length,
      stride: 1,
      dilation: taps.length > 1 ? (tapStep * dilation) / stride : 1,
      padBefore: Math.max(-outputAt(lastTap), 0),
      padAfter: 0,
    };
    return [{ first, length, lastTap, tapStep, axis, skipped }];
  });
}

/** Gives [images][y.axis.outputs][x.axis.outputs][channels]. */
function runPhase(recorder: Recorder, job: Transposed, y: Phase, x: Phase): Float32Array {
  const { windows, groups } = job;
  const { images, channels } = windows;
  const groupInputs = channels / groups;
  const columns = job.weights.length / (windows.y.size * windows.x.size * channels);
  const [ofGroup, ofColumn, ofY, ofX] = stridesOf([
    groups,
    columns,
    windows.y.size,
    windows.x.size,
    groupInputs,
  ]);
  const sizes = [groups, groupInputs, y.axis.size, x.axis.size, columns];
  const weights = recorder.temporary(product(sizes));
  const flipped = {
    values: job.weights,
    start: y.lastTap * ofY + x.lastTap * ofX,
    strides: [ofGroup, 1, -y.tapStep * ofY, -x.tapStep * ofX, ofColumn],
  };
  copyView(recorder.kernels, sizes, flipped, weights);

  const output = recorder.temporary(images * y.axis.outputs * x.axis.outputs * channels);
  const run = groupInputs === 1 && columns === 1 ? depthwise : convolve;
  run(recorder.workspace, {
    windows: { images, channels: groups * columns, y: y.axis, x: x.axis },
    groups,
    input: job.gradient,
    weights,
    bias: recorder.temporary(channels).fill(0),
    range: UNBOUNDED,
    output,
  });
  return output;
}

export function transposedFilter(recorder: Recorder, job: Transposed): Float32Array {
  const { images, channels, y, x } = job.windows;
  const [rows, columns] = [phasesOf(y), phasesOf(x)];
  if (y.stride * x.stride === 1 && rows[0].skipped + columns[0].skipped === 0) {
    return runPhase(recorder, job, rows[0], columns[0]);
  }
  const shape = [images, y.inputs, x.inputs, channels];
  const [ofImage, ofY, ofX] = stridesOf(shape);
  const result = recorder.temporary(product(shape));
  if (rows.length * columns.length < y.stride * x.stride) result.fill(0);
  for (const row of rows) {
    for (const column of columns) {
      const strides = stridesOf([images, row.axis.outputs, column.axis.outputs, channels]);
      walk(recorder.kernels, {
        operation: 'copy',
        sizes: [images, row.length, column.length, channels],
        first: {
          values: runPhase(recorder, job, row, column),
          start: row.skipped * strides[1] + column.skipped * strides[2],
          strides,
        },
        output: {
          values: result,
          start: row.first * ofY + column.first * ofX,
          strides: [ofImage, y.stride * ofY, x.stride * ofX, 1],
        },
      });
    }
  }
  return result;
}
