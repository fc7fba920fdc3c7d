import { byteCount, elementCount, type Tensor } from '../../../codegen/ir/tensor.js';
import { type FloatNode, isFloatFilter } from '../../float/graph.js';
import { floatMultiplyAccumulates } from '../../float/print.js';
import { Totals } from '../limits.js';

/** Holds a float graph to the limits. A weight counts as the one byte that it is to become. */
export class FloatSize {
  private readonly totals = new Totals();
  private readonly seen = new WeakSet<object>();

  countNode(node: FloatNode): void {
    const { totals } = this;
    const taps = 'window' in node ? node.window.y.size * node.window.x.size : 1;
    const operations = Math.max(floatMultiplyAccumulates(node), elementCount(node.output) * taps);
    totals.add('operators in a model', 1);
    totals.add('operands in a model', node.inputs.length);
    totals.add('operations in one run', operations);
    totals.add('bytes in all computed tensors', node.op === 'reshape' ? 0 : byteCount(node.output));
    for (const { constant } of node.inputs) if (constant) this.countWeights(constant);
    if (isFloatFilter(node)) this.countWeights(node.weights);
  }

  /** A fold can read much and give little. */
  countFold(node: FloatNode): void {
    if (node.op === 'reshape') return;
    const { totals } = this;
    totals.add('bytes of constants worked out from a model', byteCount(node.output));
    totals.add('elements of constants read while folding', floatMultiplyAccumulates(node));
    for (const input of node.inputs) {
      totals.add('elements of constants read while folding', elementCount(input));
    }
  }

  countPort(tensor: Tensor): void {
    this.totals.add('inputs, outputs and states', 1);
    this.totals.add('bytes of inputs, outputs and state', byteCount(tensor));
  }

  private countWeights(weights: ArrayLike<number> & object): void {
    this.totals.add('bytes of weights over all their uses', weights.length);
    if (!this.seen.has(weights)) this.totals.add('bytes of weights', weights.length);
    this.seen.add(weights);
  }
}
