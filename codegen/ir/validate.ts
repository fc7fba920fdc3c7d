import { invariant, within } from '../errors.js';
import { checkBounds } from './bounds.js';
import { type Graph, resultsOf, sourcesOf } from './graph.js';
import { describeLayer } from './print.js';
import { checkShapes } from './shapes.js';
import { byteCount, type Tensor } from './tensor.js';

/** Holds for an imported graph and after every pass: shapes agree and nothing can wrap. */
export function validateGraph(graph: Graph): void {
  const computed = new Set<Tensor>(sourcesOf(graph));
  const isKnown = (tensor: Tensor): boolean =>
    tensor.constant !== undefined || computed.has(tensor);
  for (const node of graph.nodes) {
    invariant(
      node.inputs.every(isKnown),
      `${describeLayer(node)} reads only tensors that are already computed`,
    );
    within(describeLayer(node), () => {
      checkShapes(node);
      checkBounds(node);
    });
    computed.add(node.output);
  }
  invariant(resultsOf(graph).every(isKnown), 'every output is computed');
  invariant(
    graph.states.every(
      ({ tensor, next }) => tensor.type === next.type && byteCount(tensor) === byteCount(next),
    ),
    'state keeps its type and size',
  );
}
