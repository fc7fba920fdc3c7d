import { EdgeqError, invariant, within } from '../errors.js';
import { checkBounds } from './bounds.js';
import { expect } from './expect.js';
import { type Graph, type Node, rescalesOf, resultsOf, sourcesOf } from './graph.js';
import { Links } from './links.js';
import { describeLayer } from './print.js';
import { cacheUpdatedBy } from './sequences.js';
import { checkShapes } from './shapes.js';
import { byteCount, type Tensor } from './tensor.js';

/** A kernel has one way to round, and a softmax only TFLite's. Zero is the same in any. */
function roundsAlike(node: Node): boolean {
  if ('rescale' in node && node.rescale.roundsOnce) return false;
  if ('inverse' in node && node.inverse.roundsOnce) return false;
  const rescales = rescalesOf(node).filter(({ multiplier }) => multiplier !== 0);
  return rescales.every(({ roundsOnce }) => !roundsOnce === !rescales[0].roundsOnce);
}

/** A cache changes in place, so nothing else may want its old value. */
function checkCaches(graph: Graph): void {
  const links = new Links(graph);
  for (const node of graph.nodes) {
    const cache = cacheUpdatedBy(node);
    if (!cache) continue;
    const isState = graph.states.some((it) => it.tensor === cache && it.next === node.output);
    const isPrivate = links.readersOf(cache).length === 1 && !links.isOutput(cache);
    expect(isState && isPrivate, `${describeLayer(node)} does not own its cache`);
  }
}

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
      if (!roundsAlike(node)) {
        throw new EdgeqError(
          'its rescales round in ways that no kernel combines',
          'Quantize the model again.',
        );
      }
      checkBounds(node);
    });
    computed.add(node.output);
  }
  checkCaches(graph);
  invariant(resultsOf(graph).every(isKnown), 'every output is computed');
  invariant(
    graph.states.every(
      ({ tensor, next }) => tensor.type === next.type && byteCount(tensor) === byteCount(next),
    ),
    'state keeps its type and size',
  );
}
