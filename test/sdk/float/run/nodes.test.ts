import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { bytesOf, elementCount } from '../../../../codegen/ir/tensor.js';
import { indices } from '../../../../codegen/numbers.js';
import { UNBOUNDED } from '../../../../sdk/float/graph.js';
import { Dice } from '../../../support/dice.js';
import { assertClose, EDGES, OPS, randomInputs, randomNode, sampleOf, tensor } from './cases.js';
import { ENGINES, engine, oneThread } from './engines.js';
import { plainNode } from './plain.js';

const sameBits = (first, second) => Buffer.compare(bytesOf(first), bytesOf(second)) === 0;

for (const op of OPS) {
  test(`${op} agrees with plain loops`, () => {
    const dice = new Dice(1);
    for (const round of indices(3 * EDGES.length)) {
      const node = randomNode(dice, op);
      const count = dice.integer(1, 3);
      const inputs = randomInputs(dice, node, count);
      const expected = indices(count).flatMap((sample) =>
        plainNode(node, sampleOf(node, inputs, sample)),
      );
      for (const [name, each] of Object.entries(ENGINES)) {
        assertClose(each.runNode(node, inputs, count), expected, 1e-5, `${name}, case ${round}`);
      }
    }
  });

  test(`${op} gives the same bits alone on one thread as in a batch on three`, () => {
    const dice = new Dice(2);
    for (const round of indices(EDGES.length)) {
      const node = randomNode(dice, op);
      const length = elementCount(node.output);
      // Enough for several tasks, where the samples are not tiny.
      const count = Math.min(Math.ceil(100_000 / length), 150);
      const inputs = randomInputs(dice, node, count);
      const together = engine.runNode(node, inputs, count);
      for (const sample of indices(count)) {
        const alone = oneThread.runNode(node, sampleOf(node, inputs, sample), 1);
        const part = together.subarray(sample * length, (sample + 1) * length);
        assert.ok(sameBits(alone, part), `case ${round}, sample ${sample}`);
      }
    }
  });
}

test('logistic, silu and tanh keep their precision, from tiny values to huge', () => {
  const sizes = indices(2000).map((step) => 2 ** (step / 50 - 30));
  const input = Float32Array.from([0, 1e30, ...sizes].flatMap((size) => [size, -size]));
  const ends = { inputs: [tensor([input.length])], output: tensor([input.length]) };
  for (const kind of ['logistic', 'silu', 'tanh']) {
    const node = { op: 'unary', kind, range: UNBOUNDED, ...ends };
    const expected = plainNode(node, [input]);
    const wrong = engine.runNode(node, [input], 1).findIndex((value, at) => {
      return !(Math.abs(value - expected[at]) <= 4e-7 * Math.abs(expected[at]) + 1e-35);
    });
    assert.is(wrong, -1, `${kind} of ${input[wrong]}`);
  }
});

test('a NaN comes through clamps and maxima', () => {
  const dice = new Dice(3);
  for (const op of ['conv', 'depthwise', 'max_pool', 'binary', 'unary']) {
    for (const _ of indices(12)) {
      const node = randomNode(dice, op);
      const inputs = randomInputs(dice, node, 1);
      inputs[0].fill(Number.NaN);
      assert.ok(engine.runNode(node, inputs, 1).some(Number.isNaN), op);
    }
  }
});

test.run();
