import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadTransformer } from '../../../sdk/index.js';
import { OBSERVE_BATCH } from '../../../sdk/quantize/transformer/observe.js';
import { rewriteSteps } from '../../../sdk/transformer/network.js';
import { openWorkers } from '../../../sdk/workers/open.js';
import { openTools } from '../../../sdk/workers/tools.js';
import { folderOf } from '../../support/text-models.js';
import { exampleFor } from '../../support/transformers.js';
import { refusal } from '../fixtures.js';

const tools = await openTools({});
const { network, task } = await loadTransformer(folderOf('llama'), { context: 24 });
const pool = await openWorkers({ workers: 2 }, tools, 0);

function batchOf(count: number) {
  return Array.from({ length: count }, (_, seed) => exampleFor(task, count + seed));
}

test.after(() => pool.close());

test('outputs are those of the calling thread, in the order of the inputs', async () => {
  // The first is by far the longest, so it does not finish first.
  const inputs = [200, 1, 2, 3].map((count) => ({ network, examples: batchOf(count) }));
  let doneCount = 0;
  const outputs = await pool.run(OBSERVE_BATCH, inputs, () => doneCount++);
  assert.equal(
    outputs,
    inputs.map((input) => OBSERVE_BATCH.run(input, tools)),
  );
  assert.is(doneCount, 4);
});

test("a job's error keeps its hint", async () => {
  const broken = rewriteSteps(network, (step) => [
    step.op === 'project' ? { ...step, weights: step.weights.map(() => Infinity) } : step,
  ]);
  const inputs = [network, broken].map((it) => ({ network: it, examples: batchOf(1) }));
  const error = await refusal(() => pool.run(OBSERVE_BATCH, inputs), /overflows in float/);
  assert.match(error.hint, /runs where it was made/);
});

test('a thread runs only the tasks that it has', async () => {
  const stranger = { name: 'stranger', run: () => 1 };
  await refusal(() => pool.run(stranger, [1, 2]), /no task named stranger/);
});

test('a bad count is refused, as is a count with a queue', async () => {
  await refusal(() => openWorkers({ workers: 0 }, tools, 0), /workers cannot be 0/);
  await refusal(() => openWorkers({ workers: 2, queue: '' }, tools, 0), /cannot both be given/);
});

test.run();
