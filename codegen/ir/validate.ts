import { EdgeqError, invariant, within } from '../errors.js';
import { INT32_MAX, INT32_MIN } from '../numbers.js';
import { accumulatorRange, meanSumRange } from './accumulator.js';
import { type Graph, isFilterNode, type Node } from './graph.js';
import { describeLayer } from './print.js';
import type { Rescale } from './rescale.js';
import { checkShapes } from './shapes.js';
import type { Range, Tensor } from './tensor.js';

function checkFitsInt32(range: Range, rescale: Rescale, what: string): void {
  const gain = 2 ** Math.max(rescale.shift, 0);
  // A left shift is followed by adding the zero point, which needs room of its own.
  const margin = rescale.shift >= 0 ? 256 : 0;
  if (range.lowest * gain - margin < INT32_MIN || range.highest * gain + margin > INT32_MAX) {
    throw new EdgeqError(
      `${what} can overflow 32 bits`,
      'Its bias or scales are extreme. Quantize the model again with representative samples.',
    );
  }
}

function checkAccumulators(node: Node): void {
  if (isFilterNode(node)) {
    node.requantize.rescales.forEach((rescale, channel) => {
      checkFitsInt32(accumulatorRange(node, channel), rescale, `the sum of channel ${channel}`);
    });
  } else if (node.op === 'mean') {
    checkFitsInt32(meanSumRange(node), node.requantize.rescales[0], 'its sum');
  } else if (node.op === 'average_pool') {
    const reach = node.window.y.size * node.window.x.size * 129;
    checkFitsInt32({ lowest: -reach, highest: reach }, { multiplier: 0, shift: 0 }, 'its sum');
  }
}

/** Holds for an imported graph and after every pass: shapes agree and nothing can wrap. */
export function validateGraph(graph: Graph): void {
  const computed = new Set<Tensor>(graph.inputs.map((port) => port.tensor));
  for (const node of graph.nodes) {
    invariant(
      node.inputs.every((input) => input.constant || computed.has(input)),
      `${describeLayer(node)} reads only tensors that are already computed`,
    );
    within(describeLayer(node), () => {
      checkShapes(node);
      checkAccumulators(node);
    });
    computed.add(node.output);
  }
  invariant(
    graph.outputs.every((port) => computed.has(port.tensor)),
    'every output is computed',
  );
}
