import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadModel, openSession, run, verify } from '../../sdk/index.js';
import { missingEmulator } from '../../targets/emulator.js';
import { findTarget } from '../../targets/target.js';
import { testNeeding } from '../support/needs.js';
import { runningTotal, textOf } from './models.js';

const model = await loadModel(runningTotal());

for (const target of ['reference', 'host', 'portable', 'cortex-m4', 'aarch64-linux']) {
  const needs = target === 'reference' ? [] : missingEmulator(findTarget(target));
  testNeeding(test, needs, `${target}: state carries from call to call until a reset`, async () => {
    const session = await openSession(model, { target });
    const feed = async (...codes: number[]) => [...(await session.run([Int8Array.from(codes)]))[0]];
    const calls = [feed(1, 2), feed(10, 20, 5, 5), feed()];
    session.reset();
    assert.equal(await Promise.all([...calls, feed(1, 2)]), [[1, 2], [11, 22, 16, 27], [], [1, 2]]);
    assert.equal(await feed(3, 3), [4, 5]);
    session.close();
  });
}

test('state lasts through a long batch, and verify follows it across its own batches', async () => {
  const samples = new Int8Array(2 * 5000);
  samples.set([7, -7]);
  const [totals] = await run(model, [samples], { target: 'host' });
  assert.equal([...totals.subarray(-2)], [7, -7]);
  const { passed, samples: checked } = await verify(model, { target: 'portable' });
  assert.equal([passed, checked], [true, 100]);
  assert.match(await textOf(model, 'model.h'), '#define MODEL_HAS_STATE 1');
});

test.run();
