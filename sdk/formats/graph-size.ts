import { type Graph, isWindowNode, type Node } from '../../codegen/ir/graph.js';
import { multiplyAccumulates } from '../../codegen/ir/print.js';
import { byteCount, channelCount, elementCount } from '../../codegen/ir/tensor.js';
import { checkLimit, Totals } from './limits.js';

function callsOf(node: Node): number {
  if (node.op === 'concat') return node.inputs.length;
  return isWindowNode(node) ? node.output.shape[0] : 1;
}

function operationsOf(node: Node): number {
  const taps = isWindowNode(node) ? node.window.y.size * node.window.x.size : 1;
  return Math.max(multiplyAccumulates(node), elementCount(node.output) * taps);
}

/** Adds up what it will take to compile and run a graph, as an importer makes its nodes. */
export class GraphSize {
  private readonly totals = new Totals();
  private readonly seen = new WeakSet<object>();

  count(node: Node): void {
    const { totals } = this;
    totals.add('kernel calls in one run', callsOf(node));
    totals.add('operations in one run', operationsOf(node));
    totals.add('bytes in all computed tensors', node.op === 'reshape' ? 0 : byteCount(node.output));
    for (const { constant } of node.inputs) {
      if (constant) this.countWeights(constant, constant.byteLength);
    }
    if (isWindowNode(node)) {
      totals.add(
        'pixels of windowed layers',
        elementCount(node.output) / channelCount(node.output),
      );
    }
    if (node.op === 'dense') {
      checkLimit('positions along a resampled or dense axis', channelCount(node.inputs[0]));
    }
    if (node.op === 'resize_bilinear') {
      totals.add('filters and resized lines', node.rows.length + node.columns.length);
    }
    if (!('weights' in node)) return;
    // Only the steps of a dense layer share their packed weights. A convolution packs its own.
    const { weights, requantize } = node;
    this.countWeights(node.op === 'dense' ? weights : node, weights.length * weights[0].byteLength);
    if (!this.seen.has(requantize)) totals.add('filters and resized lines', weights.length);
    this.seen.add(requantize);
  }

  private countWeights(owner: object, bytes: number): void {
    this.totals.add('bytes of weights over all their uses', bytes);
    if (!this.seen.has(owner)) this.totals.add('bytes of weights', bytes);
    this.seen.add(owner);
  }
}

/** What a sample and its result take, which no node accounts for. */
export function checkPortSizes({ inputs, outputs, states }: Graph): void {
  const totals = new Totals();
  totals.add('inputs, outputs and states', inputs.length + outputs.length + states.length);
  for (const { tensor } of [...inputs, ...outputs, ...states]) {
    totals.add('bytes of inputs, outputs and state', byteCount(tensor));
  }
}
