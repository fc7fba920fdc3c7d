// The numbers follow from the paper's equations.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices, sum } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import { fitStep } from '../../../../sdk/quantize/methods/mrem/fitted-steps.js';
import {
  cutEvenly,
  drawFromQueue,
  reconstruct,
} from '../../../../sdk/quantize/methods/mrem/reconstruct.js';
import { forced, forcingAt, roundTask } from '../../../../sdk/quantize/methods/mrem/round.js';
import { TrainingState } from '../../../../sdk/quantize/training/state.js';
import { inProcess } from '../../../../sdk/workers/in-process.js';
import { assertNear } from '../../../support/near.js';
import {
  bytesOfModel,
  errorOf,
  quantizeFamily,
  rejectionOf,
} from '../../../support/text-models.js';

const WEIGHTS = Float32Array.of(0.9, -0.5, 0.1, -0.05, 0.3, -1.15);

function fitted(bits) {
  const { codes, step } = fitStep(WEIGHTS, bits);
  return [...codes, step, sum(WEIGHTS.map((weight, at) => (weight - step * codes[at]) ** 2))];
}

test('two bits are ternary, and four alternate to the least squared error', () => {
  assertNear(fitted(2), [1, -1, 0, 0, 0, -1, 0.85, 0.3175]);
  assertNear(fitted(4), [5, -3, 1, 0, 2, -7, 0.167614, 0.012699]);
  assert.is(fitStep(new Float32Array(3), 4).step, 0);
});

test('teacher forcing fades over the first 40% of 2,000 steps', () => {
  assert.equal(
    [0, 400, 800, 1999].map((step) => forcingAt(step, 800)),
    [1, 0.5, 0, 0],
  );
  const pair = { exact: [Float32Array.of(4)], rounded: [Float32Array.of(8)] };
  assert.equal(
    [1, 0.25, 0].map((share) => forced(pair, share).rounded[0][0]),
    [4, 7, 8],
  );
});

test('modules are runs of about equal cost', () => {
  assert.equal(cutEvenly(new Array(12).fill(1), 4), [3, 6, 9, 12]);
  assert.equal(cutEvenly([1, 1, 1, 9], 3), [2, 3, 4]);
  assert.equal(cutEvenly([5, 5], 4), [1, 2]);
});

test('a module draws from the last four pairs that have come', () => {
  const drawn = drawFromQueue(indices(200), 200, new Random(1));
  assert.equal([...new Set(drawn.slice(3).map((it, at) => at + 3 - it))].sort(), [0, 1, 2, 3]);
});

/** A module of scalar layers, which are rounded to whole numbers unless they stay in float. */
const SCALARS = roundTask('scalars', ({ weights, round = Math.round }) => {
  const state = new TrainingState();
  const { values, gradient } = state.parameter('weights', 'weights', weights);
  const product = (factors) => factors.reduce((total, it) => total * it, 1);
  return {
    state,
    pass({ sample, exact: [[x]], rounded: [[y]] }) {
      const levels = [...values].map(round);
      const [wanted, own] = [x * product(weights), y * product(levels)];
      levels.forEach((_, at) => {
        gradient[at] += 2 * (own - wanted) * y * product(levels.toSpliced(at, 1));
      });
      const handed = { sample, exact: [Float32Array.of(wanted)], rounded: [Float32Array.of(own)] };
      return { loss: (own - wanted) ** 2, handed };
    },
  };
});

async function trained(modules, settings = {}) {
  const one = [Float32Array.of(1)];
  const states = await reconstruct(
    { workers: inProcess({}), settings, seed: 0 },
    {
      ...{ task: SCALARS, modules, costs: modules.map(() => 1), steps: 60, rate: 0.02 },
      ...{ heldBatches: 4, pairAt: () => ({ exact: one, rounded: one }) },
    },
  );
  return states.map((arrays) => [...arrays.get('weights')]);
}

test('layers that train together beat rounding each', async () => {
  // Rounding each gives 1 × 1, against 1.96.
  const [together] = await trained([{ weights: [1.45, 1.96 / 1.45] }]);
  assert.equal(together.map(Math.round), [2, 1]);
});

test('a module without rounding has nothing to learn, but for its predecessors errors', async () => {
  const exact = { weights: [1.5], round: (it) => it };
  assert.equal(await trained([exact, exact]), [[1.5], [1.5]]);
  for (const reconstruction of ['parallel', 'sequential']) {
    const [first, second] = await trained([{ weights: [1.25] }, exact], { reconstruction });
    assert.equal(first, (await trained([{ weights: [1.25] }], { reconstruction }))[0]);
    assert.ok(second[0] > 1.5);
  }
});

test('a loss that is no number stops the run with advice', async () => {
  const error = await rejectionOf(trained([{ weights: [Number.NaN] }]));
  assert.match(error.hint, '--learning-rate 0.002');
});

const MREM = { method: 'mrem', weightBits: 2, steps: 40, batchSize: 16 };

test('with one module, the two orders give the same integers', async () => {
  const [parallel, sequential] = await Promise.all(
    ['parallel', 'sequential'].map((reconstruction) =>
      quantizeFamily('llama', { ...MREM, steps: 10, modules: 1, reconstruction }),
    ),
  );
  assert.equal(parallel.model.graph, sequential.model.graph);
});

test('it wins back error in every order, and with narrow activations', async () => {
  const cases = [
    ['llama', {}],
    ['t5', {}],
    ['gpt2', { reconstruction: 'sequential', wideEnds: false }],
    ['llama', { activationBits: 4, cacheBits: 4 }],
    ['llama3', { reconstruction: 'matrix', compensation: false }],
    ['llama', { learnSteps: false }],
  ];
  for (const [family, options] of cases) {
    const after = await errorOf(await quantizeFamily(family, { ...MREM, ...options }));
    const before = await errorOf(
      await quantizeFamily(family, { ...MREM, ...options, steps: 1, learningRate: 0 }),
    );
    assert.ok(after < 0.98 * before, `${family} goes from ${before} to ${after}`);
  }
});

test("the paper's 2-bit weights are ternary, with no groups", async () => {
  const { model } = await quantizeFamily('llama', { ...MREM, steps: 2, learnSteps: false });
  const { matrix } = model.graph.nodes.find(({ op }) => op === 'project');
  assert.equal([...new Set(matrix.codes.flatMap((row) => [...row]))].sort(), [-1, 0, 1]);
  assert.not.ok(matrix.groups);
});

test('the number of workers does not change the file', async () => {
  const [one, two] = [
    await quantizeFamily('t5', { ...MREM, steps: 20, workers: 1 }),
    await quantizeFamily('t5', { ...MREM, steps: 20, workers: 2 }),
  ];
  assert.ok(bytesOfModel(one.model).equals(bytesOfModel(two.model)));
});

test.run();
