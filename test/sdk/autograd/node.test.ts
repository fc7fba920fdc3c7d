import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../../codegen/numbers.js';
import { type FloatNode, isFloatFilter, UNBOUNDED } from '../../../sdk/float/graph.js';
import { Dice } from '../../support/dice.js';
import { EDGES, OPS, randomInputs, randomNode, reals, tensor } from '../float/run/cases.js';
import { type Build, checkGradients, gradientsOf } from './differences.js';
import { anyTape, tape } from './tapes.js';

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
      compared += checkGradients(anyTape(dice), dice, build, arrays, `case ${round}`) / rounds;
    }
    assert.ok(compared > 0.85, `only ${compared} of the outputs were smooth`);
  });
}

const POSITIVE_KINDS = ['log', 'sqrt', 'inverse_root', 'reciprocal'];
const SIGNED_KINDS = [
  'identity',
  'leaky_relu',
  'elu',
  'logistic',
  'tanh',
  'hard_swish',
  'silu',
  'gelu',
  'approximate_gelu',
  'softplus',
  'exp',
  'square',
  'abs',
  'sin',
  'cos',
];

test('every function of one value has the gradient that finite differences give', () => {
  const dice = new Dice(2);
  for (const kind of [...SIGNED_KINDS, ...POSITIVE_KINDS]) {
    const node = {
      op: 'unary',
      kind,
      slope: 0.3,
      range: UNBOUNDED,
      inputs: [tensor([101])],
      output: tensor([101]),
    };
    const x = reals(dice, 101, 4).map((value) => value + (POSITIVE_KINDS.includes(kind) ? 5 : 0));
    const build: Build = (tape, leaves) => tape.node(node as FloatNode, leaves, 1);
    assert.ok(checkGradients(tape, dice, build, [x], kind) > 0.9, kind);
  }
});

test('large broadcasts are summed back', () => {
  const dice = new Dice(3);
  const whole = tensor([1, 12, 11, 9]);
  for (const other of [tensor([1, 1, 1, 9]), tensor([9], reals(dice, 9)), tensor([1, 1, 11, 1])]) {
    const node = {
      op: 'binary',
      kind: 'multiply',
      range: UNBOUNDED,
      inputs: [whole, other],
      output: whole,
    };
    const { build, arrays } = caseOf(dice, node, 2);
    assert.ok(checkGradients(tape, dice, build, arrays, `${other.shape}`) > 0.9);
  }
});

test('a tie goes to the first input of a pool, and is shared by those of a reduction', () => {
  const axis = { size: 2, stride: 2, dilation: 1, padBefore: 0, padAfter: 0 };
  const ends = { inputs: [tensor([1, 2, 2, 1])], output: tensor([1, 1, 1, 1]) };
  const gradientOf = (node) => {
    const build: Build = (tape, leaves) => tape.node({ ...ends, ...node }, leaves, 1);
    return [...gradientsOf(tape, build, [Float32Array.of(1, 3, 3, 2)], Float32Array.of(4))[0]];
  };
  assert.equal(
    gradientOf({ op: 'max_pool', window: { y: axis, x: axis }, range: UNBOUNDED }),
    [0, 4, 0, 0],
  );
  assert.equal(gradientOf({ op: 'reduce', kind: 'max', axes: [1, 2] }), [0, 2, 2, 0]);
});

test.run();
