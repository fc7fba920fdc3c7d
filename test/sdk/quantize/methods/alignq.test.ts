// The numbers follow from the paper's equations.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Random } from '../../../../codegen/random.js';
import { unaryFunction } from '../../../../sdk/float/unary.js';
import {
  AlignedActivation,
  correlationChange,
} from '../../../../sdk/quantize/methods/alignq/activations.js';
import {
  admmStep,
  aligned,
  alignedSlope,
  roundingSlope,
  thresholdsFor,
} from '../../../../sdk/quantize/methods/alignq/formulas.js';
import { alignedWeights } from '../../../../sdk/quantize/methods/alignq/weights.js';
import { TrainingState } from '../../../../sdk/quantize/training/state.js';
import { assertNear } from '../../../support/near.js';
import { engine, gaussians } from '../networks.js';
import { layerOf, through } from './parts.js';

test('the CDF, its slope and its steps', () => {
  assertNear([0.5, 1, 2].map(aligned), [0.382925, 0.682689, 0.9545]);
  assertNear([0, 1].map(alignedSlope), [0.797885, 0.483941]);
  assertNear(thresholdsFor(2, true), [0.318639, 1.150349]);
  assertNear(thresholdsFor(3, true), [0.157311, 0.488776, 0.887147, 1.534121]);
  assertNear(
    [-1, 0, 1, 0.5, -0.5].map((it) => roundingSlope(it, 2)),
    [0.196612, 0.196612, 0.196612, 0.25, 0.25],
  );
});

test('one step of the ADMM', () => {
  const change = correlationChange(
    engine,
    Float32Array.of(0.3, 0.8, -0.6, 0.1),
    Float32Array.of(0.5, 1, -0.5, 0),
    2,
  );
  assertNear(change, [-0.52, 0.15, 0.15, 0.12]);
  const admm = { standIn: new Float32Array(4), multipliers: new Float32Array(4) };
  assertNear(
    admmStep(change, admm, 0.1, 0.3),
    change.map((it) => 0.3 * it),
  );
  assertNear([admm.standIn[0], Math.hypot(...admm.multipliers)], [-0.218174, 0.1]);
});

test('Gaussian weights fill all the codes about evenly', () => {
  const { rows } = alignedWeights(
    layerOf(gaussians(new Random(1), 8000), 3).parts,
    false,
  ).integers();
  const counts = [-4, -3, -2, -1, 0, 1, 2, 3].map(
    (code) => rows[0].filter((it) => it === code).length,
  );
  assertNear(counts, [500, 1000, 1000, 1000, 1000, 1000, 1000, 1500], 100);
});

test('the staircase is what was trained, and the correlations add to the gradient', () => {
  const values = gaussians(new Random(2), 400);
  const quantizerWith = (settings, isRectified) => {
    const workshop = { job: { engine, settings }, state: new TrainingState(), batchSize: 4 };
    return new AlignedActivation(workshop, { name: 'site', bits: 3, isRectified, values });
  };
  for (const isRectified of [true, false]) {
    for (const settings of [{}, { alignment: false }, { correlation: false }]) {
      const quantizer = quantizerWith(settings, isRectified);
      const { result, back } = through(quantizer, values, new Float32Array(400), 4);
      assertNear(
        result,
        values.map(unaryFunction({ kind: 'identity', staircase: quantizer.staircase() })),
      );
      assert.is(
        back.some((slope) => slope !== 0),
        settings.correlation !== false,
      );
    }
  }
});

test.run();
