import type { Blend, PoolNode, ResizeBilinearNode } from '../../../../codegen/ir/graph.js';
import { BLEND_ONE } from '../../../../codegen/ir/nodes/images.js';
import { clamp } from '../../../../codegen/numbers.js';
import { PADDINGS } from '../schema.js';
import { withActivation } from './elementwise.js';
import { type FileBuilder, noSpelling, type Operand, shaped } from './file-builder.js';
import { type Padded, paddingFor, padFor } from './padding.js';
import { writeSlice } from './strided.js';

/** In parts of BLEND_ONE. Importers round positions in more than one way. */
const BLEND_TOLERANCE = 2;

function emitPool(
  file: FileBuilder,
  { op, window, range, output }: PoolNode,
  { input, padding }: Padded,
): Operand {
  const name = op === 'max_pool' ? 'MAX_POOL_2D' : 'AVERAGE_POOL_2D';
  return withActivation(file, range, input, (fused_activation_function) =>
    file.emit(name, [input], shaped(input, output.shape), {
      table: 'Pool2DOptions',
      fields: {
        padding,
        stride_h: window.y.stride,
        stride_w: window.x.stride,
        filter_height: window.y.size,
        filter_width: window.x.size,
        fused_activation_function,
      },
    }),
  );
}

/** A pad would count in the averages, so this takes one at every pixel and keeps some. */
function writeOffsetAverage(file: FileBuilder, node: PoolNode, input: Operand): Operand {
  const { y, x } = node.window;
  const cuts = [undefined, y, x, undefined].map((axis, position) => {
    const first = axis ? Math.floor((axis.size - 1) / 2) - axis.padBefore : 0;
    const [count, step] = [node.output.shape[position], axis?.stride ?? 1];
    if (first < 0 || first + (count - 1) * step >= input.shape[position]) {
      throw noSpelling('an average pool with so much padding');
    }
    return { first, count, step };
  });
  const window = { y: { ...y, stride: 1 }, x: { ...x, stride: 1 } };
  const everywhere = { ...node, window, output: node.inputs[0] };
  const averages = emitPool(file, everywhere, { input, padding: PADDINGS.indexOf('SAME') });
  return writeSlice(file, averages, cuts);
}

export function writePool(file: FileBuilder, node: PoolNode, input: Operand): Operand {
  const { window } = node;
  if (window.y.dilation > 1 || window.x.dilation > 1) throw noSpelling('a dilated pool');
  if (node.op === 'average_pool' && paddingFor(window, input.shape) === undefined) {
    return writeOffsetAverage(file, node, input);
  }
  return emitPool(file, node, padFor(file, window, input, -Infinity));
}

type Sampling = (position: number, from: number, to: number) => number;

/** Where each of TFLite's modes reads the input, for a position in the output. */
const SAMPLINGS: readonly [Record<string, boolean>, Sampling][] = [
  [{ half_pixel_centers: true }, (position, from, to) => ((position + 0.5) * from) / to - 0.5],
  [{ align_corners: true }, (position, from, to) => (position * (from - 1)) / Math.max(to - 1, 1)],
  [{}, (position, from, to) => (position * from) / to],
];

function follows(blends: readonly Blend[], length: number, sampling: Sampling): boolean {
  return blends.every(({ low, high, weight }, position) => {
    const theirs = clamp(sampling(position, length, blends.length), 0, length - 1) * BLEND_ONE;
    return Math.abs(low * BLEND_ONE + (high - low) * weight - theirs) <= BLEND_TOLERANCE;
  });
}

export function writeResize(file: FileBuilder, node: ResizeBilinearNode, input: Operand): Operand {
  const sides = [node.rows, node.columns];
  const mode = SAMPLINGS.find(([, sampling]) =>
    sides.every((blends, side) => follows(blends, input.shape[side + 1], sampling)),
  );
  if (!mode) throw noSpelling('a resize that samples at these positions');
  const sizes = file.integers(sides.map((blends) => blends.length));
  return file.emit('RESIZE_BILINEAR', [input, sizes], shaped(input, node.output.shape), {
    table: 'ResizeBilinearOptions',
    fields: mode[0],
  });
}
