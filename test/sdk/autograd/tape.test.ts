import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { openTape, type Tape, tapeOn } from '../../../sdk/autograd/tape.js';
import { type FloatNode, UNBOUNDED } from '../../../sdk/float/graph.js';
import { openFloatKernels } from '../../../sdk/native/float-engine.js';
import { NETWORKS } from '../../support/classifiers.js';
import { type Problem, problemOn, runStep } from '../../support/training-step.js';
import { tensor } from '../float/run/cases.js';
import { gradientsOf } from './differences.js';

const tape = await openTape({ threads: 3 });
const pair = { inputs: [tensor([2]), tensor([2])], output: tensor([2]) };
const ADD = { op: 'binary', kind: 'add', range: UNBOUNDED, ...pair } as FloatNode;

function resultsOf(tape: Tape, problem: Problem) {
  const gradients: Record<string, Float32Array> = {};
  const loss = runStep(tape, problem, (name, gradient) => {
    gradients[name] = gradient.slice();
  });
  return { loss, gradients };
}

test('a step gives the same bits on one thread as on three', async () => {
  const alone = await openTape({ threads: 1 });
  for (const graph of Object.values(NETWORKS)) {
    const problem = problemOn(graph, 40, true);
    assert.equal(resultsOf(tape, problem), resultsOf(alone, problem));
  }
});

test('weights that change in place are read again', async () => {
  for (const graph of Object.values(NETWORKS)) {
    const problem = structuredClone(problemOn(graph, 2, false));
    const before = resultsOf(tape, problem);
    for (const values of Object.values(problem.parameters)) values.reverse();
    const after = resultsOf(tape, problem);
    assert.is.not(after.loss, before.loss);
    assert.equal(after, resultsOf(await openTape(), problem));
  }
});

test('a step like the last takes no new buffers', async () => {
  const kernels = await openFloatKernels({});
  let allocations = 0;
  const counting = tapeOn({
    ...kernels,
    floatsToCacheLine(args) {
      allocations++;
      return kernels.floatsToCacheLine(args);
    },
  });
  for (const graph of Object.values(NETWORKS)) {
    const problem = problemOn(graph, 2, true);
    const counts = [0, 1, 2].map(() => {
      allocations = 0;
      resultsOf(counting, problem);
      return allocations;
    });
    assert.ok(counts[0] > 0);
    assert.equal(counts.slice(1), [0, 0]);
  }
});

test('gradients that meet are summed, and a custom step may change its own', () => {
  const build = (tape: Tape, [x, y]) => {
    const tripled = tape.custom([x, y], x.values, (gradient) => {
      gradient.set(gradient.map((value) => 3 * value));
      return [gradient, undefined];
    });
    const twice = tape.node(ADD, [x, x], 1);
    return tape.node(ADD, [tape.node(ADD, [tripled, y], 1), twice], 1);
  };
  const seed = Float32Array.of(1, 2);
  const gradients = gradientsOf(tape, build, [new Float32Array(2), new Float32Array(2)], seed);
  assert.equal(gradients, [Float32Array.of(5, 10), Float32Array.of(1, 2)]);
  assert.equal(seed, Float32Array.of(1, 2));
});

test('nothing runs backward unless it lies between a leaf and a seed', () => {
  tape.reset();
  const values = new Float32Array(2);
  const heard: number[][] = [];
  tape.leaf(values, () => assert.unreachable('an unused leaf'));
  const fixed = tape.custom([tape.constant(values)], values, () =>
    assert.unreachable('a constant'),
  );
  const used = tape.leaf(values, (gradient) => heard.push([...gradient]));
  const total = tape.node(ADD, [fixed, used], 1);
  tape.backward([
    [total, Float32Array.of(1, 2)],
    [used, Float32Array.of(10, 10)],
  ]);
  assert.equal(heard, [[11, 12]]);
});

test('it refuses a leaf from before a reset, and a gradient of the wrong length', () => {
  const old = tape.leaf(new Float32Array(2), () => {});
  assert.throws(() => tape.backward([[old, new Float32Array(3)]]), /as long as its value/);
  tape.reset();
  assert.throws(() => tape.node(ADD, [old, old], 1), /before a reset/);
});

test.run();
