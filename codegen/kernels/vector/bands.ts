// How runtime-c/vector/conv.c walks an image: a band of staged rows at a time.
import type { Goal } from '../../generated.js';
import type { ConvNode, DepthwiseNode } from '../../ir/graph.js';
import { withRank } from '../../ir/tensor.js';
import { extentOf, isPointwise } from '../../ir/window.js';
import { clamp } from '../../numbers.js';
import type { Fields } from '../kernel.js';
import { windowLead } from '../lead.js';
import { stagingBytes } from './filter.js';

type StagedNode = ConvNode | DepthwiseNode;

/** For speed, half of a small level 1 cache. */
const CODES_TO_STAGE = { speed: 8192, size: 8192, ram: 0 };
/** Every instruction set's tile divides this. */
const WHOLE_TILES = 24;
const FEWEST_PIXELS = { speed: WHOLE_TILES, size: WHOLE_TILES, ram: 4 };

export interface Bands {
  readonly fields: Fields;
  readonly scratchBytes: number;
  readonly lead: number;
}

/** The codes in a staged row. */
export function stagedPitch({ inputs: [input], window }: StagedNode): number {
  const [, , width, channels] = input.shape;
  return (window.x.padBefore + width + window.x.padAfter) * channels;
}

/** A pointwise layer is the same on a column of all its pixels, which can be cut anywhere. */
export function asColumn(node: ConvNode): ConvNode {
  if (!isPointwise(node.window)) return node;
  const [input, output] = [node.inputs[0], node.output].map((tensor) => {
    const [, height, width, channels] = withRank(tensor.shape, 4);
    return { ...tensor, shape: [1, height * width, 1, channels] };
  });
  return { ...node, inputs: [input], output };
}

function chooseBandRows(node: StagedNode, goal: Goal): number {
  const [, height, width] = node.output.shape;
  const { y } = node.window;
  const fitting =
    Math.floor((CODES_TO_STAGE[goal] / stagedPitch(node) - extentOf(y)) / y.stride) + 1;
  // Neighbouring bands both stage the rows between them, which must not become most of the work.
  const shared = goal === 'ram' ? 0 : Math.ceil(extentOf(y) / y.stride) - 1;
  const rows = clamp(Math.max(fitting, shared, Math.ceil(FEWEST_PIXELS[goal] / width)), 1, height);
  if (rows === height) return rows;
  for (let fewer = rows; 2 * fewer > rows; fewer--) {
    if ((fewer * width) % WHOLE_TILES === 0) return fewer;
  }
  return rows;
}

/** The kernel takes `fold` neighbouring output pixels as one with that many times the channels. */
export function planBands(node: StagedNode, goal: Goal, fold = 1): Bands {
  const [input] = node.inputs;
  const [, height, width, channels] = input.shape;
  const [, outputHeight, outputWidth] = node.output.shape;
  const { y, x } = node.window;
  const bandRows = chooseBandRows(node, goal);
  return {
    fields: {
      image: {
        height,
        row_length: width * channels,
        padding_before: x.padBefore * channels,
        padding_after: x.padAfter * channels,
        zero_point: input.quantization.zeroPoint,
      },
      padding_above: y.padBefore,
      row_stride: y.stride,
      window_rows: extentOf(y),
      band_rows: bandRows,
      output_height: outputHeight,
      output_width: outputWidth / fold,
      pixel_step: fold * x.stride * channels,
      row_step: y.stride * stagedPitch(node),
    },
    scratchBytes: stagingBytes(((bandRows - 1) * y.stride + extentOf(y)) * stagedPitch(node)),
    lead: windowLead(node, { pixelsAtOnce: bandRows * outputWidth, gathersFirst: true }),
  };
}
