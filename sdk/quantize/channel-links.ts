// Where a layer's channels can each be scaled, and the layers that read them scaled back.
import { channelCount, type Range, type Tensor } from '../../codegen/ir/tensor.js';
import {
  depthOf,
  type FloatFilterNode,
  type FloatGraph,
  type FloatNode,
  isFloatFilter,
} from '../float/graph.js';

export interface ChannelLink {
  readonly producer: FloatFilterNode;
  readonly readers: readonly FloatFilterNode[];
}

function ignoresScale({ lowest, highest }: Range): boolean {
  return (lowest === 0 || lowest === -Infinity) && highest === Infinity;
}

/** Whether scaling a channel of its input only scales that channel of its output. */
function passesGains(node: FloatNode, channels: number): boolean {
  const [input] = node.inputs;
  if (node.op === 'reshape') return true;
  if (node.op === 'unary')
    return ['identity', 'leaky_relu'].includes(node.kind) && ignoresScale(node.range);
  if (channelCount(input) !== channels || channelCount(node.output) !== channels) return false;
  if (node.op === 'max_pool' || node.op === 'average_pool') return ignoresScale(node.range);
  if (node.op === 'reduce') return !node.axes.includes(input.shape.length - 1);
  return node.op === 'resize_bilinear' || (node.op === 'pad' && node.fill === 0);
}

export function findChannelLinks(graph: FloatGraph): ChannelLink[] {
  const readersById = new Map<number, FloatNode[]>();
  const uses = new Map<Float32Array, number>();
  for (const node of graph.nodes) {
    for (const { id } of node.inputs) readersById.set(id, [...(readersById.get(id) ?? []), node]);
    if (isFloatFilter(node)) uses.set(node.weights, (uses.get(node.weights) ?? 0) + 1);
  }
  const outputs = new Set(graph.outputs.map(({ tensor }) => tensor.id));
  const hasOwnWeights = (node: FloatNode): node is FloatFilterNode =>
    isFloatFilter(node) && uses.get(node.weights) === 1;

  /** Undefined stands for a use that cannot undo the gains. */
  function readersOf(tensor: Tensor, channels: number): (FloatFilterNode | undefined)[] {
    if (outputs.has(tensor.id)) return [undefined];
    return (readersById.get(tensor.id) ?? []).flatMap((node) => {
      if (!hasOwnWeights(node))
        return passesGains(node, channels) ? readersOf(node.output, channels) : [undefined];
      const fits =
        node.op === 'dense' ? depthOf(node) % channels === 0 : channelCount(tensor) === channels;
      return [fits ? node : undefined];
    });
  }

  return graph.nodes.filter(hasOwnWeights).flatMap((producer) => {
    const readers = readersOf(producer.output, producer.bias.length);
    const isLink = ignoresScale(producer.range) && readers.length > 0;
    return isLink && readers.every((reader) => reader !== undefined) ? [{ producer, readers }] : [];
  });
}

/** From a weight's index to the one of `channels` that it multiplies. */
export function channelReader(node: FloatFilterNode, channels: number): (index: number) => number {
  if (node.op === 'dense') return (index) => index % channels;
  const groups = node.op === 'conv' ? node.groups : channels;
  const [groupWeights, groupChannels] = [node.weights.length / groups, channels / groups];
  return (index) => Math.floor(index / groupWeights) * groupChannels + (index % groupChannels);
}

/** Multiplies each link's channels by positive gains. The graph's outputs stay as they were. */
export function applyGains(
  graph: FloatGraph,
  links: readonly ChannelLink[],
  gainsOf: (link: ChannelLink) => ArrayLike<number>,
): FloatGraph {
  const changed = new Map<number, FloatFilterNode>();
  const latest = (node: FloatFilterNode): FloatFilterNode => changed.get(node.output.id) ?? node;
  for (const link of links) {
    const [producer, readers] = [latest(link.producer), link.readers.map(latest)];
    const gains = gainsOf({ producer, readers });
    const depth = depthOf(producer);
    changed.set(producer.output.id, {
      ...producer,
      weights: producer.weights.map((weight, index) => weight * gains[Math.floor(index / depth)]),
      bias: producer.bias.map((bias, channel) => bias * gains[channel]),
    });
    for (const reader of readers) {
      const channelOf = channelReader(reader, gains.length);
      const weights = reader.weights.map((weight, index) => weight / gains[channelOf(index)]);
      changed.set(reader.output.id, { ...reader, weights });
    }
  }
  return { ...graph, nodes: graph.nodes.map((node) => changed.get(node.output.id) ?? node) };
}
