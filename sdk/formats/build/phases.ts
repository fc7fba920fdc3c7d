import { elementCount, type Shape, type Tensor } from '../../../codegen/ir/tensor.js';
import type { Window, WindowAxis } from '../../../codegen/ir/window.js';
import { indices } from '../../../codegen/numbers.js';
import { checkLimit } from '../limits.js';
import { depthToSpace, inconsistent, type MovementBuilder, slice } from './movement.js';

/** Input position i adds to output position i × stride + tap − padBefore. */
export type TransposedAxis = Pick<WindowAxis, 'size' | 'stride' | 'padBefore'>;

export interface TransposedAxes {
  readonly y: TransposedAxis;
  readonly x: TransposedAxis;
}

type Row = Int8Array | Int16Array | Float32Array;

/** The window that computes, for each of its positions, the `stride` outputs that start there. */
function phaseAxis(
  { size, stride, padBefore }: TransposedAxis,
  inputLength: number,
  outputLength: number,
): WindowAxis {
  const taps = Math.ceil(size / stride);
  const positions = Math.max(Math.ceil((outputLength + padBefore) / stride), inputLength);
  return {
    size: taps,
    stride: 1,
    dilation: 1,
    padBefore: taps - 1,
    padAfter: positions - inputLength,
  };
}

/**
 * A transposed convolution is an ordinary one with a set of filters for each phase of the stride,
 * whose results are then interleaved. Weight rows are [y][x][input channel].
 */
export class Phases {
  /** Of the ordinary convolution, as is `shape`. */
  readonly window: Window;
  readonly shape: Shape;
  private readonly axes: TransposedAxes;
  private readonly outputShape: Shape;
  private readonly rows: readonly Row[];
  private readonly count: number;
  private readonly depth: number;

  constructor(axes: TransposedAxes, input: Tensor, outputShape: Shape, rows: readonly Row[]) {
    const [batch, height, width, depth] = input.shape;
    const [, outputHeight, outputWidth, channels] = outputShape;
    if (rows.length !== channels || rows[0].length !== axes.y.size * axes.x.size * depth) {
      throw inconsistent('its weights do not fit its input and output');
    }
    const y = phaseAxis(axes.y, height, outputHeight);
    const x = phaseAxis(axes.x, width, outputWidth);
    this.axes = axes;
    this.outputShape = outputShape;
    this.rows = rows;
    this.count = axes.y.stride * axes.x.stride;
    this.depth = depth;
    this.window = { y, x };
    this.shape = [batch, height + y.padAfter, width + x.padAfter, this.count * channels];
  }

  weights<R extends Row>(allocate: (length: number) => R): R[] {
    const { axes, window, rows, count, depth } = this;
    const taps = window.y.size * window.x.size;
    checkLimit('elements in a tensor', elementCount({ shape: [count, rows.length, taps, depth] }));
    checkLimit('filters and resized lines', count * rows.length);
    return indices(count).flatMap((phase) =>
      rows.map((source) => {
        const row = allocate(taps * depth);
        for (let tap = 0; tap < taps; tap++) {
          const y =
            Math.floor(phase / axes.x.stride) +
            axes.y.stride * (window.y.size - 1 - Math.floor(tap / window.x.size));
          const x =
            (phase % axes.x.stride) + axes.x.stride * (window.x.size - 1 - (tap % window.x.size));
          const start = (y * axes.x.size + x) * depth;
          if (y < axes.y.size && x < axes.x.size)
            row.set(source.subarray(start, start + depth), tap * depth);
        }
        return row;
      }),
    );
  }

  /** What each output channel has, for every phase. */
  repeat<T>(values: readonly T[]): T[] {
    return indices(this.count).flatMap(() => values);
  }

  interleave(nodes: MovementBuilder, phased: Tensor): Tensor {
    const { y, x } = this.axes;
    return slice(nodes, depthToSpace(nodes, phased, y.stride, x.stride), [
      undefined,
      { first: y.padBefore, count: this.outputShape[1] },
      { first: x.padBefore, count: this.outputShape[2] },
    ]);
  }
}
