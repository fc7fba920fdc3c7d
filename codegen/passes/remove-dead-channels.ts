import { type FilterNode, type Graph, isFilterNode, type Node } from '../ir/graph.js';
import { channelCount, type Tensor } from '../ir/tensor.js';
import { indices, roundUp } from '../numbers.js';
import { type ChannelClass, findChannelClasses, mixesChannels } from './channel-classes.js';

/** Kernels work on words of four channels, so a few dead ones stay where that fills a word. */
const CHANNEL_MULTIPLE = 4;

type ClassOf = (tensor: Tensor) => ChannelClass;

/** The channels that some output depends on through a weight that is not zero. */
function findLiveChannels(graph: Graph, classOf: ClassOf): (tensor: Tensor) => Set<number> {
  const live = new Map<ChannelClass, Set<number>>();
  const liveIn = (tensor: Tensor): Set<number> => {
    const owner = classOf(tensor);
    const channels = live.get(owner) ?? new Set(owner.isFixed ? indices(channelCount(tensor)) : []);
    live.set(owner, channels);
    return channels;
  };
  const mixers = graph.nodes.filter(isFilterNode).filter(mixesChannels).reverse();
  // A residual connection makes a class depend on itself, so repeat until nothing is added.
  for (let hasGrown = true; hasGrown; ) {
    hasGrown = false;
    for (const node of mixers) {
      const inputChannels = channelCount(node.inputs[0]);
      const needed = liveIn(node.inputs[0]);
      const before = needed.size;
      for (const channel of liveIn(node.output)) {
        if (needed.size === inputChannels) break;
        node.weights[channel].forEach((weight, place) => {
          if (weight !== 0) needed.add(place % inputChannels);
        });
      }
      hasGrown ||= needed.size > before;
    }
  }
  return liveIn;
}

function channelsToKeep(live: ReadonlySet<number>, channels: number): number[] {
  const spare = roundUp(Math.max(live.size, 1), CHANNEL_MULTIPLE) - live.size;
  const fillers = indices(channels).filter((channel) => !live.has(channel));
  return [...live, ...fillers.slice(0, spare)].sort((a, b) => a - b);
}

function keepRows(node: FilterNode, kept: readonly number[]): FilterNode {
  return {
    ...node,
    weights: kept.map((channel) => node.weights[channel]),
    bias: Int32Array.from(kept, (channel) => node.bias[channel]),
    requantize: {
      ...node.requantize,
      rescales: kept.map((channel) => node.requantize.rescales[channel]),
    },
  };
}

function keepColumns(node: FilterNode, kept: readonly number[]): FilterNode {
  const channels = channelCount(node.inputs[0]);
  if (kept.length === channels) return node;
  const isKept = new Set(kept);
  const weights = node.weights.map((row) => row.filter((_, place) => isKept.has(place % channels)));
  return { ...node, weights };
}

/** Removes the channels that no output depends on, with all the work that makes them. */
export function removeDeadChannels(graph: Graph): Graph {
  const classOf = findChannelClasses(graph);
  const liveIn = findLiveChannels(graph, classOf);
  const keptOf = (tensor: Tensor): number[] => channelsToKeep(liveIn(tensor), channelCount(tensor));
  const narrowed = new Map<Tensor, Tensor>();

  const nodes = graph.nodes.map((original): Node => {
    if (!isFilterNode(original) && classOf(original.output).isFixed) return original;
    const kept = keptOf(original.output);
    let node = original;
    if (kept.length < channelCount(original.output)) {
      const shape = original.output.shape.with(-1, kept.length);
      narrowed.set(original.output, { ...original.output, shape });
      if (isFilterNode(node)) node = keepRows(node, kept);
    }
    if (isFilterNode(node) && mixesChannels(original))
      node = keepColumns(node, keptOf(node.inputs[0]));
    const current = (tensor: Tensor): Tensor => narrowed.get(tensor) ?? tensor;
    return { ...node, inputs: node.inputs.map(current), output: current(node.output) };
  });
  return { ...graph, nodes };
}
