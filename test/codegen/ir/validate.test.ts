import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { accumulatorRange } from '../../../codegen/ir/accumulator.js';
import { isFilterNode } from '../../../codegen/ir/graph.js';
import { validateGraph } from '../../../codegen/ir/validate.js';
import { INT32_MAX, INT32_MIN } from '../../../codegen/numbers.js';
import { ModelBuilder } from '../../support/model-builder.js';
import { refusalOf } from '../../support/refusal.js';

/** One channel with the weights 3 and -2, on inputs from -138 to 117 once centred. */
function denseGraph(bias: number, shift: number) {
  const model = new ModelBuilder();
  const graph = model.graph(model.dense(model.input([1, 2], { zeroPoint: 10 }), { channels: 1 }));
  const [dense] = graph.nodes.filter(isFilterNode);
  const node = {
    ...dense,
    weights: [Int8Array.of(3, -2)],
    bias: Int32Array.of(bias),
    requantize: { ...dense.requantize, rescales: [{ multiplier: 2 ** 30, shift }] },
  };
  return { ...graph, nodes: [node] };
}

test('the bounds of an accumulator are the sums that extreme inputs give', () => {
  assert.equal(accumulatorRange(denseGraph(5, -1).nodes[0], 0), {
    lowest: 5 + 3 * -138 - 2 * 117,
    highest: 5 + 3 * 117 - 2 * -138,
  });
});

test('a sum may reach either end of 32 bits, but not pass it', () => {
  for (const [bias, step] of [
    [INT32_MAX - 627, 1],
    [INT32_MIN + 648, -1],
  ]) {
    validateGraph(denseGraph(bias, -1));
    const error = refusalOf(() => validateGraph(denseGraph(bias + step, -1)));
    assert.is(error.message, 'layer 0 (dense): the sum of channel 0 can overflow 32 bits');
  }
});

test('a left shift counts toward overflow', () => {
  validateGraph(denseGraph(0, 21));
  assert.match(refusalOf(() => validateGraph(denseGraph(0, 22))).message, 'overflow');
});

test('a pass that breaks the order of layers, or drops an output, is caught', () => {
  const model = new ModelBuilder();
  const graph = model.graph(model.softmax(model.dense(model.input([1, 4]), { channels: 2 })));
  assert.throws(
    () => validateGraph({ ...graph, nodes: graph.nodes.toReversed() }),
    /already computed/,
  );
  assert.throws(() => validateGraph({ ...graph, nodes: graph.nodes.slice(0, 1) }), /every output/);
});

test('a layer whose rescales round differently is refused', () => {
  const model = new ModelBuilder();
  const graph = model.graph(model.dense(model.input([1, 2]), { channels: 2 }));
  const [dense] = graph.nodes.filter(isFilterNode);
  const [first, second] = dense.requantize.rescales;
  const requantize = { ...dense.requantize, rescales: [first, { ...second, roundsOnce: true }] };
  const mixed = { ...graph, nodes: [{ ...dense, requantize }] };
  assert.throws(() => validateGraph(mixed), /layer 0 .*its rescales round/);
});

test.run();
