import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { reachOfMatrix } from '../../../../codegen/ir/code-matrix.js';
import { LARGEST_SUM } from '../../../../codegen/ir/token-rules.js';
import { verify } from '../../../../sdk/index.js';
import { TrainingState } from '../../../../sdk/quantize/training/state.js';
import { packLevels } from '../../../../sdk/quantize/transformer/levels.js';
import { LearnedLevels } from '../../../../sdk/quantize/transformer/training/learned-levels.js';
import { crossEntropy } from '../../../../sdk/quantize/transformer/training/losses.js';
import { assertNear } from '../../../support/near.js';
import { bytesOfModel, errorOf, quantizeFamily } from '../../../support/text-models.js';
import { newFolder } from '../../fixtures.js';
import { tape } from './parts.js';

test("a group has LSQ's values and gradients", () => {
  // Each weight is a group of its own, with a step of 0.5.
  const codes = Float32Array.of(-1.3, -0.4, 0.1, 0.3, 0.8).map((weight) => weight / 0.5);
  const levels = { bits: 2, depth: 1, groupSize: 1, codes };
  const learned = new LearnedLevels({
    ...{ step: { name: 'm' }, state: new TrainingState(), gain: 1 },
    levels: { ...levels, steps: codes.map(() => 0.5), offsets: codes.map(() => 0) },
  });
  tape.reset();
  const weights = learned.weights({ tape, mode: 'learn' });
  assertNear(weights.values, [-1, -0.5, 0, 0.5, 0.5]);
  // The parameters count in steps, so this seed gives the gradients in real terms.
  tape.backward([[weights, codes.map(() => 2)]]);
  assertNear(learned.stretch.gradient, [-2, -0.2, -0.2, 0.4, 1]);
  assertNear(learned.latent.gradient, [0, 1, 1, 1, 0]);
  assertNear(learned.shift.gradient, [1, 0, 0, 0, 1]);
});

test('however far its offsets have gone, a long row cannot overflow', () => {
  const [depth, groupSize] = [8192, 32];
  const ofGroups = (value) => new Float32Array(depth / groupSize).fill(value);
  const { matrix } = packLevels({
    ...{ bits: 4, depth, groupSize, codes: new Float32Array(depth).fill(-8) },
    ...{ steps: ofGroups(1), offsets: ofGroups(-50) },
  });
  assert.ok(128 * reachOfMatrix(matrix).rowSum <= LARGEST_SUM);
});

test('cross-entropy passes over rows without a label', () => {
  const values = Float32Array.of(0, Math.log(3), 9, 1);
  const { value, gradient } = crossEntropy({ values }, [0, undefined]);
  assertNear([value, ...gradient], [Math.log(4), -0.75, 0.75, 0, 0]);
});

const SHORT = { weightBits: 2, steps: 30, batchSize: 16 };

test('both win back error, and what they learn is exact in C', async () => {
  const before = await errorOf(await quantizeFamily('gpt2', { weightBits: 2 }));
  for (const method of ['lsq', 'squat']) {
    const result = await quantizeFamily('gpt2', { ...SHORT, method });
    const after = await errorOf(result);
    assert.ok(after < 0.9 * before, `${method} goes from ${before} to ${after}`);
    assert.ok(result.model.quantization.settings.sharpness > 0);
    if (method === 'lsq') assert.ok((await verify(result.model, { samples: 4 })).passed);
  }
});

test('with no radius, the joint variant is LSQ', async () => {
  const options = { ...SHORT, steps: 5, distill: false };
  const lsq = await quantizeFamily('bert', { ...options, method: 'lsq' });
  const joint = await quantizeFamily('bert', {
    ...options,
    method: 'squat',
    joint: true,
    radius: 0,
  });
  assert.equal(joint.model.graph, lsq.model.graph);
});

test('an interrupted run resumes to the same file', async () => {
  const options = { ...SHORT, method: 'lsq', steps: 110, batchSize: 2 };
  const checkpoint = join(newFolder(), 'run.checkpoint');
  const interrupt = (message) => assert.not.match(message, 'validation loss');
  await quantizeFamily('llama', { ...options, checkpoint, onProgress: interrupt }).catch(() => {});
  const messages = [];
  const onProgress = (message) => messages.push(message);
  const resumed = await quantizeFamily('llama', { ...options, checkpoint, onProgress });
  assert.match(messages.join('\n'), 'Resuming from step 108 of 110');
  assert.ok(
    bytesOfModel(resumed.model).equals(
      bytesOfModel((await quantizeFamily('llama', options)).model),
    ),
  );
});

test.run();
