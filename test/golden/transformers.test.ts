// stories260K, against the figures that its makers' own code gives.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { packageFile } from '../../codegen/package-files.js';
import { evaluate, generateText, loadTransformer, quantize, verify } from '../../sdk/index.js';
import { assertNear } from '../support/near.js';
import { testNeeding } from '../support/needs.js';

const shared = (...path) => packageFile('..', 'shared', ...path);
const CHECKPOINT = shared('models', 'llama', 'stories260K.bin');
const [CALIBRATION, EVALUATION] = ['calibration', 'eval'].map((it) =>
  shared('data', 'tinystories', `${it}.txt`),
);
const STORIES = { name: CHECKPOINT, present: existsSync(CHECKPOINT) };
const OPENING = 'Once upon a time, there was a little girl named Lily.';

testNeeding(test, STORIES, 'in float it has the known loss and opening', async () => {
  const float = await loadTransformer(CHECKPOINT);
  const { tokens, perplexity } = await evaluate(float, { data: EVALUATION, samples: 100 });
  assertNear([tokens, Math.log(perplexity)], [40_896, 1.56], 5e-4);
  assert.ok((await generateText(float, { tokens: 20 })).text.startsWith(OPENING));
});

testNeeding(
  test,
  [STORIES, 'qemu-system-arm'],
  'in integers it loses under 1%, and is exact on the M55',
  async () => {
    const { model, perplexity, floatPerplexity } = await quantize(
      await loadTransformer(CHECKPOINT),
      { data: CALIBRATION, calibrationSamples: 30 },
    );
    assertNear(perplexity / floatPerplexity, 1, 0.01);
    assert.ok((await verify(model, { target: 'cortex-m55', samples: 12 })).passed);
  },
);

testNeeding(
  test,
  [STORIES, 'qemu-system-arm'],
  'the example tells its story from a Cortex-M4',
  () => {
    const args = ['--import', 'tsx', packageFile('examples', 'story', 'tell.ts'), CHECKPOINT];
    const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
    assert.ok(stdout.startsWith(OPENING), stdout + stderr);
  },
);

test.run();
