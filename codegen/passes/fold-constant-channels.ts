import { accumulatorRange, magnitudeOf } from '../ir/accumulator.js';
import {
  type FilterNode,
  type Graph,
  isFilterNode,
  type Node,
  sharesWeights,
} from '../ir/graph.js';
import { applyRequantize } from '../ir/rescale.js';
import { channelCount, type Range, type Tensor, TYPE_RANGES } from '../ir/tensor.js';
import { isPadded } from '../ir/window.js';
import { clamp, indices, sum } from '../numbers.js';

/** The codes that each channel of a tensor can hold, whatever the model's inputs. */
type ChannelRanges = readonly Range[];

/** The input channels under a filter's weights: `first + place % count`. */
function channelsRead(node: FilterNode, channel: number): { first: number; count: number } {
  const inputChannels = channelCount(node.inputs[0]);
  if (node.op === 'dense') return { first: 0, count: inputChannels };
  const groups = node.op === 'conv' ? node.groups : inputChannels;
  const count = inputChannels / groups;
  return { first: Math.floor((channel * groups) / node.weights.length) * count, count };
}

/**
 * Gives the weights that meet a constant the value of the row's smallest other weight. `constantAt`
 * is undefined for a place whose input varies.
 */
function refillRow(
  node: FilterNode,
  channel: number,
  constantAt: (place: number) => number | undefined,
): { row: Int8Array; bias: number } | undefined {
  const live = node.weights[channel].filter((_, place) => constantAt(place) === undefined);
  if (live.length === 0) return undefined;
  const filler = live.reduce((best, next) => (Math.abs(next) < Math.abs(best) ? next : best));
  const constants = indices(node.weights[channel].length).flatMap((at) => constantAt(at) ?? []);
  // The bound on the sum grows, and must stay valid.
  const growth = 2 * 255 * Math.abs(filler) * constants.length;
  const gain = 2 ** Math.max(node.requantize.rescales[channel].shift, 0);
  if ((magnitudeOf(accumulatorRange(node, channel)) + growth) * gain >= 2 ** 30) return undefined;
  return {
    row: node.weights[channel].map((weight, at) =>
      constantAt(at) === undefined ? weight : filler,
    ),
    bias: node.bias[channel] - filler * sum(constants),
  };
}

function refill(node: FilterNode, lows: readonly number[], highs: readonly number[]): FilterNode {
  if (node.weightBits === undefined || lows.every((low, input) => low !== highs[input]))
    return node;
  const rows = node.weights.map((row, channel) => {
    const { first, count } = channelsRead(node, channel);
    const constantAt = (place: number): number | undefined => {
      const input = first + (place % count);
      return lows[input] === highs[input] ? lows[input] : undefined;
    };
    return refillRow(node, channel, constantAt) ?? { row, bias: node.bias[channel] };
  });
  return {
    ...node,
    weights: rows.map(({ row }) => row),
    bias: Int32Array.from(rows, ({ bias }) => bias),
  };
}

function foldFilter(
  node: FilterNode,
  inputRanges: ChannelRanges,
  refills: boolean,
): [FilterNode, ChannelRanges] {
  const { zeroPoint } = node.inputs[0].quantization;
  // Padding is a zero that any tap might see in place of its channel.
  const seesPadding = node.op !== 'dense' && (isPadded(node.window.y) || isPadded(node.window.x));
  const lows = inputRanges.map(({ lowest }) =>
    Math.min(lowest - zeroPoint, seesPadding ? 0 : Infinity),
  );
  const highs = inputRanges.map(({ highest }) =>
    Math.max(highest - zeroPoint, seesPadding ? 0 : -Infinity),
  );

  const weights = node.weights.map((row) => row.slice());
  const bias = node.bias.slice();
  const ranges = weights.map((row, channel): Range => {
    const { first, count } = channelsRead(node, channel);
    let lowest = bias[channel];
    let highest = bias[channel];
    for (let place = 0; place < row.length; place++) {
      const atLow = row[place] * lows[first + (place % count)];
      const atHigh = row[place] * highs[first + (place % count)];
      lowest += Math.min(atLow, atHigh);
      highest += Math.max(atLow, atHigh);
      if (atLow !== atHigh) continue;
      bias[channel] += atLow;
      row[place] = 0;
    }
    const [lowCode, highCode] = [lowest, highest].map((sum) =>
      applyRequantize(sum, node.requantize, channel),
    );
    if (lowCode === highCode) {
      row.fill(0);
      bias[channel] = lowest;
    }
    return { lowest: lowCode, highest: highCode };
  });
  const folded = { ...node, weights, bias };
  return [refills ? refill(folded, lows, highs) : folded, ranges];
}

/** For the operators without weights. Undefined where nothing is known. */
function passOn(node: Node, input: ChannelRanges): ChannelRanges | undefined {
  if (node.op === 'reshape') return channelCount(node.output) === input.length ? input : undefined;
  if (node.op !== 'average_pool' && node.op !== 'max_pool') return undefined;
  const { lowest, highest } = node.range;
  return input.map((range) => ({
    lowest: clamp(range.lowest, lowest, highest),
    highest: clamp(range.highest, lowest, highest),
  }));
}

function fold(graph: Graph, refills: boolean): Graph {
  const known = new Map<Tensor, ChannelRanges | undefined>();
  const rangesOf = (tensor: Tensor): ChannelRanges =>
    known.get(tensor) ?? indices(channelCount(tensor)).map(() => TYPE_RANGES[tensor.type]);
  const nodes = graph.nodes.map((node) => {
    const [input] = node.inputs;
    if (!isFilterNode(node) || sharesWeights(node)) {
      known.set(node.output, known.get(input) && passOn(node, rangesOf(input)));
      return node;
    }
    const linesUp = node.op !== 'dense' || node.weights[0].length % channelCount(input) === 0;
    const inputRanges = linesUp ? rangesOf(input) : rangesOf({ ...input });
    const [folded, ranges] = foldFilter(node, inputRanges, refills);
    if (channelCount(node.output) === ranges.length) known.set(node.output, ranges);
    return folded;
  });
  return { ...graph, nodes };
}

/**
 * Finds channels that hold one code whatever the input, as pruning and dead ReLUs leave behind.
 * Their own weights become zero, and so do their readers', whose biases take the constant in.
 */
export function foldConstantChannels(graph: Graph): Graph {
  return fold(graph, false);
}

/**
 * A packed row may have no code for zero. Where a constant channel could not be removed, its
 * readers' weights take a value that the row has anyway, so that its codes stay as narrow.
 */
export function refillPackedRows(graph: Graph): Graph {
  const isPacked = (node: Node): boolean => isFilterNode(node) && node.weightBits !== undefined;
  return graph.nodes.some(isPacked) ? fold(graph, true) : graph;
}
