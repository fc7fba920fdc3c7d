import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices, sum } from '../../codegen/numbers.js';
import { loadModel } from '../../sdk/index.js';
import { seededSamples } from '../../sdk/seeded-samples.js';
import { DEFAULT_SAMPLES } from '../../sdk/verify.js';
import { DIGITS } from './fixtures.js';

const model = await loadModel(DIGITS);

function draw(seed: number) {
  const series = seededSamples(model.inputs, seed);
  return indices(DEFAULT_SAMPLES).map(() => [...series.next().value[0]]);
}

test('the seed decides the samples', () => {
  assert.equal(draw(3), draw(3));
  assert.not.equal(draw(3), draw(4));
});

test('the default samples include both extremes, noise and smooth signals', () => {
  const samples = draw(0);
  const meanStep = (codes: number[]) =>
    sum(codes.slice(1).map((code, index) => Math.abs(code - codes[index]))) / codes.length;
  assert.ok(samples.some((codes) => codes.every((code) => code === -128)));
  assert.ok(samples.some((codes) => codes.every((code) => code === 127)));
  assert.ok(samples.some((codes) => meanStep(codes) > 60 && new Set(codes).size > 32));
  assert.ok(samples.some((codes) => meanStep(codes) < 6 && new Set(codes).size > 8));
});

test.run();
