import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { clamp, indices, sum } from '../../../codegen/numbers.js';
import { UNBOUNDED } from '../../../sdk/float/graph.js';
import { Dice } from '../../support/dice.js';
import { assertClose, EDGES, reals } from '../float/run/cases.js';
import { checkGradients } from './differences.js';
import { anyTape } from './tapes.js';

const epsilon = 1e-3;
const RANGE = { lowest: 0, highest: 1.5 };

test('it normalizes by the moments of the batch, even far from zero', () => {
  const dice = new Dice(1);
  for (const channels of EDGES) {
    const tape = anyTape(dice);
    const rows = dice.pick([1, 7, 1200]);
    const x = reals(dice, rows * channels).map((value, at) => value + 10 * (at % channels));
    const [gain, shift] = indices(2).map(() => tape.constant(reals(dice, channels)));
    tape.reset();
    const options = { gain, shift, epsilon, range: RANGE };
    const { output, moments } = tape.batchNorm(tape.constant(x), options);
    const columns = indices(channels).map((own) =>
      indices(rows).map((row) => x[row * channels + own]),
    );
    const means = columns.map((column) => sum(column) / rows);
    const variances = columns.map(
      (column, own) => sum(column.map((value) => (value - means[own]) ** 2)) / rows,
    );
    assertClose(moments.mean, means, 1e-6, 'mean');
    assertClose(moments.variance, variances, 1e-5, 'variance');
    const expected = x.map((value, at) => {
      const own = at % channels;
      const standard = (value - means[own]) / Math.sqrt(variances[own] + epsilon);
      return clamp(standard * gain.values[own] + shift.values[own], RANGE.lowest, RANGE.highest);
    });
    assertClose(output.values, expected, 1e-4, `${channels} channels`);
  }
});

for (const isFrozen of [false, true]) {
  test(`with ${isFrozen ? 'given' : "the batch's"} moments it has the gradients that finite differences give`, () => {
    const dice = new Dice(2);
    for (const channels of EDGES) {
      const tape = anyTape(dice);
      const given = { mean: reals(dice, channels), variance: reals(dice, channels).map(Math.exp) };
      const options = {
        epsilon,
        range: dice.pick([RANGE, UNBOUNDED]),
        moments: isFrozen ? given : undefined,
      };
      const build = (tape, [x, gain, shift]) =>
        tape.batchNorm(x, { ...options, gain, shift }).output;
      const arrays = [dice.integer(6, 20), 1, 1].map((rows) => reals(dice, rows * channels));
      assert.ok(checkGradients(tape, dice, build, arrays, `${channels} channels`) > 0.9);
    }
  });
}

test.run();
