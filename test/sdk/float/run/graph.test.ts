import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { UNBOUNDED } from '../../../../sdk/float/graph.js';
import { openFloatEngine } from '../../../../sdk/native/float-engine.js';
import { tensor } from './cases.js';

const engine = await openFloatEngine();

const [x, doubled, flat, squared, unread, total] = [0, 1, 2, 3, 4, 5].map(() => tensor([1, 2]));
const two = tensor([], Float32Array.of(2));
const binary = (kind, inputs, output) => ({ op: 'binary', kind, inputs, output, range: UNBOUNDED });
const ports = (...tensors) => tensors.map((tensor) => ({ name: tensor.name, tensor }));
/** Gives 4x² + 2x, 2x and x. */
const GRAPH = {
  inputs: ports(x),
  outputs: ports(total, doubled, x),
  nodes: [
    binary('multiply', [x, two], doubled),
    { op: 'reshape', inputs: [doubled], output: flat },
    binary('multiply', [flat, flat], squared),
    binary('subtract', [x, two], unread),
    binary('add', [squared, doubled], total),
  ],
};

const lists = (arrays) => arrays.map((values) => [...values]);

test("outputs are the caller's own, whatever runs later", () => {
  const first = engine.run(GRAPH, [Float32Array.of(1, 2, 3, 4)]);
  const second = engine.run(GRAPH, [Float32Array.of(-1, 5)]);
  assert.equal(lists(first), [
    [6, 20, 42, 72],
    [2, 4, 6, 8],
    [1, 2, 3, 4],
  ]);
  assert.equal(lists(second), [
    [2, 110],
    [-2, 10],
    [-1, 5],
  ]);
  assert.equal(lists(engine.run(GRAPH, [new Float32Array(0)])), [[], [], []]);
});

test("a visitor's changes reach that tensor's readers alone", () => {
  const input = Float32Array.of(1, 2);
  const seen = [];
  const outputs = engine.run(GRAPH, [input], (tensor, values) => {
    seen.push(tensor);
    if (tensor === x) values[0] = 10;
    if (tensor === flat) values.fill(3);
  });
  assert.equal(seen, [x, doubled, flat, squared, unread, total]);
  assert.equal(lists(outputs), [
    [29, 13],
    [20, 4],
    [10, 2],
  ]);
  assert.equal([...input], [1, 2]);
});

test('a visitor may run the engine too', () => {
  const [values] = engine.run(GRAPH, [Float32Array.of(1, 2)], () => {
    engine.run(GRAPH, [Float32Array.of(7, 8)]);
  });
  assert.equal([...values], [6, 20]);
});

test('memory is reused within a run and between runs', () => {
  const buffers = new Set();
  for (let run = 0; run < 3; run++) {
    engine.run(GRAPH, [new Float32Array(1000)], (_, values) => buffers.add(values.buffer));
  }
  assert.is(buffers.size, 4);
});

test('layers that share weights may read them in different shapes', () => {
  const weights = Float32Array.of(1, 2, 3, 4);
  const results = [1, 2].map((rows) => {
    const ends = { inputs: [tensor([4])], output: tensor([rows, rows]) };
    const node = { op: 'dense', ...ends, weights, bias: new Float32Array(rows), range: UNBOUNDED };
    return engine.runNode(node, [Float32Array.of(1, 1, 1, 0)], 1);
  });
  assert.equal(lists(results), [[6], [3, 7, 1, 3]]);
});

test.run();
