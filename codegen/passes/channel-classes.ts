import { type Graph, type Node, resultsOf, sourcesOf } from '../ir/graph.js';
import { channelCount, type Tensor } from '../ir/tensor.js';

/** Tensors whose channels are the same channels: one can lose a channel only if all do. */
export interface ChannelClass {
  readonly tensors: Tensor[];
  /** Something other than a filter depends on all its channels being where they are. */
  isFixed: boolean;
}

/** Whether each output channel depends on just the input channel of the same number. */
export function keepsChannelsApart(node: Node): boolean {
  const channels = channelCount(node.output);
  if (node.inputs.some((input) => input.constant || channelCount(input) !== channels)) return false;
  if (node.op === 'mean') return !node.axes.includes(node.inputs[0].shape.length - 1);
  return ['depthwise', 'average_pool', 'max_pool', 'add', 'pad', 'lookup', 'reshape'].includes(
    node.op,
  );
}

/** Whether it is a filter that can lose any of its rows, and the weights for any input channel. */
export function mixesChannels(node: Node): boolean {
  if (node.op === 'conv') return node.groups === 1 && !node.inputs[0].constant;
  return (
    node.op === 'dense' &&
    !node.sharesWeights &&
    !node.inputs[0].constant &&
    node.weights[0].length % channelCount(node.inputs[0]) === 0 &&
    node.weights.length === channelCount(node.output)
  );
}

export function findChannelClasses(graph: Graph): (tensor: Tensor) => ChannelClass {
  const classes = new Map<Tensor, ChannelClass>();
  const classOf = (tensor: Tensor): ChannelClass => {
    const found = classes.get(tensor) ?? { tensors: [tensor], isFixed: false };
    classes.set(tensor, found);
    return found;
  };
  const merge = (...both: [ChannelClass, ChannelClass]): void => {
    const [kept, other] = both.sort((a, b) => b.tensors.length - a.tensors.length);
    if (kept === other) return;
    kept.isFixed ||= other.isFixed;
    for (const tensor of other.tensors) {
      kept.tensors.push(tensor);
      classes.set(tensor, kept);
    }
  };
  for (const tensor of [...sourcesOf(graph), ...resultsOf(graph)]) classOf(tensor).isFixed = true;
  for (const node of graph.nodes) {
    if (keepsChannelsApart(node)) {
      for (const input of node.inputs) merge(classOf(input), classOf(node.output));
    } else if (!mixesChannels(node)) {
      for (const tensor of [...node.inputs, node.output]) classOf(tensor).isFixed = true;
    }
  }
  return classOf;
}
