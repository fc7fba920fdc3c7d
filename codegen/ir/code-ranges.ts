import { clamp } from '../numbers.js';
import type { Graph, Node } from './graph.js';
import { type Range, type Tensor, type TensorData, TYPE_RANGES } from './tensor.js';

type RangeOf = (tensor: Tensor) => Range;

function hull(ranges: readonly Range[]): Range {
  return ranges.reduce((all, range) => ({
    lowest: Math.min(all.lowest, range.lowest),
    highest: Math.max(all.highest, range.highest),
  }));
}

function extremesOf(codes: TensorData): Range {
  let [lowest, highest] = [Infinity, -Infinity];
  for (const code of codes) [lowest, highest] = [Math.min(lowest, code), Math.max(highest, code)];
  return { lowest, highest };
}

function outputRange(node: Node, rangeOf: RangeOf): Range {
  if ('requantize' in node) return node.requantize;
  const input = rangeOf(node.inputs[0]);
  switch (node.op) {
    case 'max_pool':
    case 'average_pool': {
      const { lowest, highest } = node.range;
      return {
        lowest: clamp(input.lowest, lowest, highest),
        highest: clamp(input.highest, lowest, highest),
      };
    }
    case 'lookup': {
      const first = TYPE_RANGES[node.inputs[0].type].lowest;
      return extremesOf(node.table.subarray(input.lowest - first, input.highest - first + 1));
    }
    case 'pad':
      return hull([input, { lowest: node.fill, highest: node.fill }]);
    case 'concat':
      return hull(node.inputs.map(rangeOf));
    case 'reshape':
    case 'strided':
    case 'gather':
      return input;
    default:
      return TYPE_RANGES[node.output.type];
  }
}

/** Bounds on the codes of each tensor that a node computes, whatever the model's inputs are. */
export function findCodeRanges(graph: Graph): Map<Tensor, Range> {
  const ranges = new Map<Tensor, Range>();
  const rangeOf: RangeOf = (tensor) => ranges.get(tensor) ?? TYPE_RANGES[tensor.type];
  for (const node of graph.nodes) ranges.set(node.output, outputRange(node, rangeOf));
  return ranges;
}
