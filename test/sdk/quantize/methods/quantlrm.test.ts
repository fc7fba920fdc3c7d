// The numbers follow from the paper's equations.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Random } from '../../../../codegen/random.js';
import { scalesAt, searchScales } from '../../../../sdk/quantize/methods/quantlrm/scale-search.js';
import {
  channelScores,
  rangeOfUpdates,
  scoreOfUpdate,
} from '../../../../sdk/quantize/methods/quantlrm/updates.js';
import { gaussians } from '../../../../sdk/quantize/methods/rilq/low-rank.js';
import { assertNear } from '../../../support/near.js';
import { errorOf, folderOf, quantizeFamily, rejectionOf } from '../../../support/text-models.js';
import { drawTensors } from '../../../support/transformers.js';

const SIZES = Float32Array.of(0, 1, 3, 0, 2, 3, 5, 3, 9, 1, 4, 2);
const ZEROS = new Float32Array(12);

function scoresOf(before, after, countsZeros?) {
  const reader = { before, after, channelOf: (at) => at % 3 };
  return channelScores([reader], 3, rangeOfUpdates([reader]), countsZeros);
}

test('both ends of the updates score high, and zeros multiply', () => {
  const range = rangeOfUpdates([{ before: ZEROS, after: SIZES }]);
  assertNear(Object.values(range), [1, 3, 9, 1 / 6]);
  assertNear(
    [0, 1, 2, 3, 4, 5, 9].map((size) => scoreOfUpdate(size, range)),
    [1, 10, 3.25, 1, 1.25, 2, 10],
  );
  const sevenfold = SIZES.map((it) => -7 * it);
  for (const scores of [scoresOf(ZEROS, SIZES), scoresOf(sevenfold, ZEROS)])
    assertNear(scores, [10.5, 3.875, 3.8125]);
  assertNear(scoresOf(ZEROS, SIZES, false), [6.75, 2.3125, 3.5]);
});

test('the middle is a true median, and bfloat16 makes zeros', () => {
  const random = new Random(3);
  const before = gaussians(50_001, 0.04, random);
  const moves = gaussians(before.length, 0.002, random);
  const after = before.map((weight, at) => weight + moves[at]);
  const sorted = after.map((weight, at) => Math.abs(weight - before[at])).sort();
  const exact = rangeOfUpdates([{ before, after }]);
  assert.equal([exact.middle, exact.zeroShare], [sorted[25_000], 0]);
  assertNear(rangeOfUpdates([{ before, after, isCoarse: true }]).zeroShare, 0.036, 0.004);
});

test('the search tries 20 powers of the scores, from plain rounding up', () => {
  const scores = Float32Array.of(1, 4, 16);
  assertNear([...scalesAt(scores, 0), ...scalesAt(scores, 0.5)], [1, 1, 1, 0.5, 1, 2]);
  assert.is(searchScales(scores, (scales) => Math.abs(scales[2] - 2)).exponent, 0.5);
  assert.is(searchScales(scores, (scales) => -scales[2]).exponent, 0.95);
  assert.is(searchScales(scores, () => 1).exponent, 0);
});

/** A few channels of every norm are far larger than the rest, as in large models. */
const LOUD = drawTensors('llama').map((it) =>
  it.name.endsWith('layernorm.weight')
    ? { ...it, values: it.values.map((gain, at) => (at % 16 === 0 ? 3 * gain : gain / 4)) }
    : it,
);

test('AWQ beats plain rounding where channels differ, and shuffled scores do not', async () => {
  const [plain, own, shuffled] = await Promise.all(
    [{ method: 'rtn' }, { clipping: false }, { clipping: false, shuffleScores: true }].map(
      async (options) =>
        errorOf(
          await quantizeFamily('llama', {
            method: 'awq',
            weightBits: 3,
            ...options,
            tensors: LOUD,
          }),
        ),
    ),
  );
  assert.ok(own < 0.8 * plain && own < 0.8 * shuffled, `${[plain, own, shuffled]}`);
});

test('QuantLRM protects the channels that fine-tuning left alone', async () => {
  const random = new Random(4);
  const tensors = LOUD.map((it) => {
    const moves = gaussians(it.values.length, 0.01, random);
    return { ...it, values: it.values.map((value, at) => value + (at % 16 ? moves[at] : 0)) };
  });
  const base = folderOf('llama', { tensors });
  const options = { method: 'quantlrm', weightBits: 3, base, clipping: false };
  const own = await quantizeFamily('llama', { ...options, tensors: LOUD });
  const shuffled = await quantizeFamily('llama', {
    ...options,
    tensors: LOUD,
    shuffleScores: true,
  });
  const errors = [await errorOf(own), await errorOf(shuffled)];
  assert.ok(errors[0] < 0.8 * errors[1], `${errors}`);
  const { settings } = own.model.quantization;
  assertNear(settings.zeroShare, 1 / 16, 1e-3);
  assert.not.ok('base' in settings);
});

test('a base may have another head, and without one a copy is trained', async () => {
  const tensors = drawTensors('distilbert')
    .filter(({ name }) => !name.includes('classifier'))
    .map((it) => ({ ...it, values: it.values.map((value, at) => value + (at % 7) / 128) }));
  const config = { architectures: ['DistilBertForMaskedLM'] };
  const base = folderOf('distilbert', { tensors, config });
  const options = { method: 'quantlrm', weightBits: 6, wideEnds: false };
  for (const own of [{ base, activationWeighting: true }, { steps: 3 }]) {
    const result = await quantizeFamily('distilbert', { ...options, ...own });
    assert.ok((await errorOf(result)) < 0.15);
    assert.is(result.model.quantization.settings.steps, own.steps);
  }
});

test('a base that is no earlier form of the model is refused', async () => {
  const cases = [
    [folderOf('llama'), 'has the same weights'],
    [folderOf('gpt2'), 'has no layers.0.self_attn.q_proj of the same shape'],
    ['./nowhere', 'is not a transformer'],
  ];
  for (const [base, cause] of cases)
    assert.match(
      (await rejectionOf(quantizeFamily('llama', { method: 'quantlrm', base }))).message,
      cause,
    );
});

test.run();
