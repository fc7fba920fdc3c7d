import type { DepthwiseNode } from '../../ir/graph.js';
import { isPadded, tapPosition } from '../../ir/window.js';
import { type CollapsedChannel, collapseFilter } from '../collapsed-filter.js';
import { packHalves } from '../groups.js';
import { defineKernel } from '../kernel.js';
import { windowLead } from '../lead.js';
import { activationFields, collapsedTemplate, liftOf } from './output.js';

/** The third row is reached by an immediate offset, which has 12 bits. */
const LONGEST_ROW = 2047;
/** On narrower images, loading each channel's weights costs more than sliding saves. */
const NARROWEST = 3;

function fits(node: DepthwiseNode): boolean {
  const [, height, width, channels] = node.inputs[0].shape;
  const { y, x } = node.window;
  const is3x3 = [y, x].every(
    (axis) =>
      axis.size === 3 && axis.dilation === 1 && Math.max(axis.padBefore, axis.padAfter) <= 1,
  );
  return (
    is3x3 &&
    x.stride <= 2 &&
    node.weights.length === channels &&
    height >= 2 &&
    node.output.shape[2] >= NARROWEST &&
    width * channels <= LONGEST_ROW
  );
}

function packChannel(channel: CollapsedChannel, zeroPoint: number, lift: number): number[] {
  const weight = (row: number, column: number): number => channel.weights[3 * row + column] << lift;
  const paddingShare = (column: number): number =>
    zeroPoint * (weight(0, column) + weight(1, column) + weight(2, column));
  return [
    ...[0, 1, 2].map((column) => packHalves(weight(0, column), weight(1, column))),
    packHalves(weight(2, 0), weight(2, 1)),
    packHalves(channel.shift, weight(2, 2)),
    channel.bias << lift,
    (channel.bias << lift) + paddingShare(0),
    paddingShare(2),
    channel.multiplier,
    channel.offset,
  ];
}

export const depthwise3x3 = defineKernel('dsp/depthwise_3x3', 'depthwise', (node, { goal }) => {
  const filter = goal !== 'size' && fits(node) ? collapseFilter(node) : undefined;
  if (!filter) return undefined;
  const [, height, width, channels] = node.inputs[0].shape;
  const [, outputHeight, outputWidth] = node.output.shape;
  const { zeroPoint } = node.inputs[0].quantization;
  const { y, x } = node.window;
  return {
    source: 'dsp/depthwise_3x3.c',
    entry: 'eqt_dsp_depthwise_3x3',
    template: {
      EQT_CHANNELS: channels,
      EQT_WIDTH: width,
      EQT_STRIDE: x.stride,
      EQT_OUTPUTS: outputWidth,
      EQT_LEFT: x.padBefore,
      EQT_RIGHT: Number(tapPosition(x, outputWidth - 1, 2) >= width),
      ...collapsedTemplate(filter),
      // Also where only the sides are padded, so that all parts of a streamed layer share the code.
      EQT_EDGES: Number(isPadded(y) || isPadded(x)),
    },
    parameters: {
      input_height: height,
      output_height: outputHeight,
      stride: y.stride,
      padding: y.padBefore,
      zero_point: zeroPoint,
      filters: Int32Array.from(
        filter.channels.flatMap((channel) => packChannel(channel, zeroPoint, liftOf(filter))),
      ),
      activation: activationFields(node.output, filter),
    },
    lead: windowLead(node, { pixelsAtOnce: outputWidth, gathersFirst: false }),
  };
});
