import type { DepthwiseNode } from '../../ir/graph.js';
import { channelCount } from '../../ir/tensor.js';
import { indices, roundUp } from '../../numbers.js';
import { windowFields } from '../fields.js';
import { defineKernel } from '../kernel.js';
import { windowLead } from '../lead.js';
import {
  type Channel,
  laneFilter,
  laneGroups,
  packBytes,
  packRescales,
  VECTOR_BYTES,
  WORD_LANES,
} from './output.js';

const ROWS = 3;
/** The rows under two windows, one above the other, make a word. */
const WORD_BYTES = ROWS + 1;

function multiplierOf(node: DepthwiseNode): number {
  return node.weights.length / channelCount(node.inputs[0]);
}

function fits(node: DepthwiseNode): boolean {
  const { y, x } = node.window;
  const sharesRows = y.size === ROWS && y.stride === 1 && y.dilation === 1;
  return sharesRows && x.size > 1 && x.size <= WORD_LANES && WORD_LANES % multiplierOf(node) === 0;
}

/** A word for each column of the window. */
function packWindow({ weights }: Channel): number[] {
  const width = weights.length / ROWS;
  return indices(WORD_LANES).flatMap((column) =>
    column < width
      ? packBytes([...indices(ROWS).map((row) => weights[row * width + column]), 0])
      : 0,
  );
}

function packGroup(group: readonly Channel[]): number[] {
  return [
    ...group.flatMap(packWindow),
    ...packWindow(group[WORD_LANES - 1]).map((word) => word << 8),
    ...group.map(({ bias }) => bias),
    ...packRescales(group),
  ];
}

export const depthwise3x3 = defineKernel('helium/depthwise_3x3', 'depthwise', (node, { goal }) => {
  const filter = goal === 'speed' && fits(node) ? laneFilter(node) : undefined;
  if (!filter) return undefined;
  const [, , width, channels] = node.inputs[0].shape;
  const columns = node.output.shape[2];
  const { x } = node.window;
  const multiplier = multiplierOf(node);
  const groups = laneGroups(filter.channels, WORD_LANES);
  const words = groups.flatMap(packGroup);
  // The last tile loads a vector of weights and gathers a channel for a next one.
  const lookahead = new Array<number>(WORD_LANES).fill(0);

  const pixelBytes = WORD_BYTES * channels;
  const rowBytes = width * channels;
  const leftBytes = x.padBefore * pixelBytes;
  const rightVectors = Math.ceil((x.padAfter * pixelBytes) / VECTOR_BYTES) + 1;
  const interleavedBytes = Math.max(
    WORD_BYTES * roundUp(rowBytes, VECTOR_BYTES),
    WORD_BYTES * rowBytes + rightVectors * VECTOR_BYTES,
  );
  return {
    source: 'helium/depthwise_3x3.c',
    entry: 'eqt_helium_depthwise_3x3',
    template: { ...filter.template(WORD_LANES), EQT_MULTIPLIER: multiplier },
    parameters: {
      filters: {
        filters: Int32Array.from([...words, ...lookahead]),
        channels: filter.channels.length,
        tap_offsets: indices(WORD_LANES).map(
          (column) => Math.min(column, x.size - 1) * x.dilation * pixelBytes,
        ),
        column_gap: x.stride * pixelBytes - (groups.length * VECTOR_BYTES) / multiplier,
        range: filter.range,
      },
      y: windowFields(node).y,
      columns,
      zero_point: node.inputs[0].quantization.zeroPoint,
      row_bytes: rowBytes,
      left_bytes: leftBytes,
      right_vectors: rightVectors,
    },
    scratchBytes: VECTOR_BYTES + leftBytes + interleavedBytes,
    overreadBytes: roundUp(rowBytes, VECTOR_BYTES) - rowBytes,
    lead: windowLead(node, { pixelsAtOnce: 2 * columns, gathersFirst: true }),
  };
});
