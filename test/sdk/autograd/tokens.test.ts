import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { normalizeRows, pickRows, rotatePairs, scaleChannels } from '../../../sdk/autograd/rows.js';
import { Dice } from '../../support/dice.js';
import { assertNear } from '../../support/near.js';
import { reals } from '../float/run/cases.js';
import { checkGradients, valuesOf } from './differences.js';
import { TAPES, tape } from './tapes.js';

const dice = new Dice(5);

test('the steps on rows have the gradients of their results', () => {
  const builds = {
    pick: (own, [x]) => pickRows(own, x, 8, [2, 0, 2]),
    rotate: (own, [x]) => rotatePairs(own, x, [0, 5, 2], [1, 0.1]),
  };
  for (const kind of ['layer', 'rms', 'centre'])
    builds[kind] = (own, [x]) => normalizeRows(own, x, { width: 8, kind, epsilon: 0.01 });
  for (const [name, build] of Object.entries(builds))
    assert.ok(checkGradients(tape, dice, build, [reals(dice, 24)], name) > 0.9);
  const scale = (own, [x, gain, shift]) => scaleChannels(own, x, { gain, shift });
  const arrays = [24, 8, 8].map((length) => reals(dice, length));
  assert.ok(checkGradients(tape, dice, scale, arrays, 'scale') > 0.9);
});

test('so has attention, with masks, shared keys and biases, on every width of vector', () => {
  for (const own of TAPES) {
    for (const isCausal of [false, true]) {
      const options = {
        ...{ spans: Int32Array.of(0, 2, 0, 3, 2, 18, 3, 18), width: 12, keyWidth: 6, headSize: 3 },
        ...{ scale: 0.7, isCausal, biases: reals(dice, 4 * 5) },
      };
      const arrays = [20 * 12, 21 * 6, 21 * 6].map((length) => reals(dice, length));
      const build = (it, leaves) => it.attend(leaves, options);
      assert.ok(checkGradients(own, dice, build, arrays, `causal: ${isCausal}`) > 0.9);
    }
  }
});

test('an 8-bit softmax forgets a score more than ln 510 below the best', () => {
  const options = {
    spans: Int32Array.of(0, 1, 0, 2),
    width: 1,
    keyWidth: 1,
    headSize: 1,
    scale: 1,
    isCausal: false,
    levels: 255,
  };
  const weightOf = (gap) => {
    const arrays = [[1], [0, -gap], [0, 1]].map((it) => Float32Array.from(it));
    return valuesOf(tape, (own, leaves) => own.attend(leaves, options), arrays)[0];
  };
  assertNear([6.2, 6.3].map(weightOf), [1 / 255, 0]);
});

test.run();
