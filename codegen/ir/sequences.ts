// Finds a transformer's counters in its graph.
import type { Graph, Node, Port, State } from './graph.js';
import { isTokenNode } from './nodes/tokens.js';

/** The cache that a node changes in place, if it does. */
export function cacheUpdatedBy(node: Node): Node['output'] | undefined {
  return node.op === 'store' ? node.inputs[2] : undefined;
}

/** Whether a run may leave some rows of the node's output unwritten. */
export function hasUnusedRows(node: Node): boolean {
  const isRows = isTokenNode(node) && node.op !== 'cursor' && node.op !== 'store';
  return isRows && node.output.shape[0] > 1;
}

export interface Decoder {
  /** The cursor of the last token. */
  readonly cursor: State;
  readonly context: number;
  /** For a decoder that an encoder feeds: the inputs that take the text to encode. */
  readonly source?: { readonly tokens: Port; readonly length: Port };
}

/** A decoder's inputs are its token, and then any source's tokens and their number. */
export function decoderOf({ nodes, states, inputs }: Graph): Decoder | undefined {
  const next = nodes.find((node) => node.op === 'cursor' && node.kind === 'next');
  const cursor = states.find((state) => state.next === next?.output);
  const store = nodes.find((node) => node.op === 'store' && node.inputs[0] === next?.output);
  if (!cursor || store?.op !== 'store') return undefined;
  const [, tokens, length] = inputs;
  const hasSource = inputs.length === 3 && inputs.every(({ tensor }) => tensor.type === 'int32');
  return { cursor, context: store.context, source: hasSource ? { tokens, length } : undefined };
}
