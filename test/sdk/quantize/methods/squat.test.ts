// The numbers follow from the paper's equations.
import { test } from 'uvu';
import { sum } from '../../../../codegen/numbers.js';
import { squatStep } from '../../../../sdk/quantize/methods/squat.js';
import { LearnedStep } from '../../../../sdk/quantize/training/learned-step.js';
import { OPTIMIZERS } from '../../../../sdk/quantize/training/optimizers.js';
import { sharpnessOf } from '../../../../sdk/quantize/training/sharpness.js';
import { assertNear } from '../../../support/near.js';
import { layerOf, through } from './parts.js';

function twoBits(state) {
  const quantizer = new LearnedStep(state, 'layer', {
    type: 'int8',
    scale: 1,
    zeroPoint: 0,
    lowest: -2,
    highest: 1,
  });
  quantizer.step.values[0] = 0.5;
  return quantizer;
}

test("LSQ's values and gradients", () => {
  const rows = [-1.3, -0.4, 0.1, 0.3, 0.8].map((weight) => {
    const quantizer = twoBits(layerOf([], 2).state);
    const { result, back } = through(quantizer, [weight], [1]);
    return [result[0], quantizer.step.gradient[0], back[0]];
  });
  assertNear(
    rows.map((row) => row[0]),
    [-1, -0.5, 0, 0.5, 0.5],
  );
  assertNear(
    rows.map((row) => row[1]),
    [-2, -0.2, -0.2, 0.4, 1],
  );
  assertNear(
    rows.map((row) => row[2]),
    [0, 1, 1, 1, 0],
  );
});

/** The weights and the step after one step on ½‖Q − target‖². */
function afterOneStep(take) {
  const { state, weights } = layerOf([0.3, -0.4], 2);
  const quantizer = twoBits(state);
  const update = OPTIMIZERS.sgd.create(state, 0);
  take({
    weightCount: 2,
    differentiate({ offsets = [0, 0], gradient } = {}) {
      const { result } = through(quantizer, weights.values, [0, 0]);
      const misses = result.map((value, index) => value + offsets[index] - [0.2, -0.1][index]);
      state.clearGradients();
      weights.gradient.set(through(quantizer, weights.values, misses).back);
      gradient?.set(misses);
      return sum(misses.map((miss) => miss ** 2)) / 2;
    },
    update(only = () => true) {
      for (const parameter of state.parameters.filter(only)) update(parameter, 0.1, 1);
    },
  });
  return [...weights.values, quantizer.step.values[0]];
}

test('one step, alternating and joint', () => {
  assertNear(
    afterOneStep((step) => squatStep(step, 0.1, false)),
    [0.264, -0.352, 0.474],
  );
  assertNear(
    afterOneStep((step) => squatStep(step, 0.1, true)),
    [0.264, -0.352, 0.476],
  );
});

test('with no radius, the joint variant is LSQ', () => {
  const plain = afterOneStep((step) => [step.differentiate(), step.update()]);
  assertNear(
    afterOneStep((step) => squatStep(step, 0, true)),
    plain,
    0,
  );
});

test('the sharpness of a bowl is its steepest rise', () => {
  const lossAt = ({ offsets: [a, b] = [0, 0], gradient }) => {
    gradient?.set([4 * a, b]);
    return (4 * a * a + b * b) / 2;
  };
  assertNear(sharpnessOf(lossAt, Float32Array.of(1e-3, 1e-3), 0.05, 20), 0.005);
});

test.run();
