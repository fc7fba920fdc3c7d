import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../../codegen/numbers.js';
import { openTape } from '../../../sdk/autograd/tape.js';
import { isFloatFilter } from '../../../sdk/float/graph.js';
import { Dice } from '../../support/dice.js';
import { EDGES, OPS, randomInputs, randomNode } from '../float/run/cases.js';
import { type Build, checkGradients } from './differences.js';

const tape = await openTape({ threads: 3 });

/** Every float input is a leaf, constants too, and so are a filter's weights and bias. */
function caseOf(dice: Dice, node, count: number): { build: Build; arrays: Float32Array[] } {
  const inputs = randomInputs(dice, node, count).filter((data) => data instanceof Float32Array);
  if (!isFloatFilter(node)) {
    return { arrays: inputs, build: (tape, leaves) => tape.node(node, leaves, count) };
  }
  return {
    arrays: [inputs[0], node.weights, node.bias],
    build: (tape, [x, weights, bias]) => tape.node(node, [x], count, { weights, bias }),
  };
}

for (const op of OPS) {
  test(`${op} has the gradients that finite differences give`, () => {
    const dice = new Dice(1);
    const rounds = 2 * EDGES.length;
    let compared = 0;
    for (const round of indices(rounds)) {
      const { build, arrays } = caseOf(dice, randomNode(dice, op), dice.integer(1, 3));
      compared += checkGradients(tape, dice, build, arrays, `case ${round}`) / rounds;
    }
    assert.ok(compared > 0.85, `only ${compared} of the outputs were smooth`);
  });
}

test.run();
