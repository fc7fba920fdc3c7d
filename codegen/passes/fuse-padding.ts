import type { Graph, Node, PadNode } from '../ir/graph.js';
import { Links } from '../ir/links.js';
import type { Window, WindowAxis } from '../ir/window.js';

/** Bounds the recursion, whatever the model. */
const MOST_PADS_FUSED = 8;

/** The window that reads the pad's input, if only height and width are padded. */
export function windowThroughPad({ y, x }: Window, pad: PadNode): Window | undefined {
  if ([0, 3].some((axis) => pad.before[axis] > 0 || pad.after[axis] > 0)) return undefined;
  const widen = (window: WindowAxis, axis: number): WindowAxis => ({
    ...window,
    padBefore: window.padBefore + pad.before[axis],
    padAfter: window.padAfter + pad.after[axis],
  });
  return { y: widen(y, 1), x: widen(x, 2) };
}

function fuse(node: Node, links: Links, fused = 0): Node {
  if ((node.op !== 'conv' && node.op !== 'depthwise') || fused === MOST_PADS_FUSED) return node;
  const pad = links.producerOf(node.inputs[0]);
  if (pad?.op !== 'pad') return node;
  const fillsWithZero = [pad.inputs[0], pad.output].every(
    (tensor) => tensor.quantization.zeroPoint === pad.fill,
  );
  const window = fillsWithZero && windowThroughPad(node.window, pad);
  if (!window) return node;
  return fuse({ ...node, inputs: pad.inputs, window }, links, fused + 1);
}

/** A convolution reads through a pad of zeros, as padding of its own. */
export function fusePadding(graph: Graph): Graph {
  const links = new Links(graph);
  return { ...graph, nodes: graph.nodes.map((node) => fuse(node, links)) };
}
