import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { generate } from '../../../codegen/generate.js';
import { evaluate } from '../../../sdk/reference/executor.js';
import { buildRunner } from '../../../targets/runner.js';
import { findTarget } from '../../../targets/target.js';
import { ModelBuilder } from '../../support/model-builder.js';
import { drawSamples, packSamples } from '../../support/samples.js';

const OPTIONS = { name: 'net', instructionSet: 'dsp', goal: 'speed', keepInputs: false } as const;

/** Wide in the middle, with a residual connection, and ending in a global average. */
function network(average) {
  const model = new ModelBuilder();
  const stem = model.conv(model.input([1, 45, 12, 1]), { channels: 12, activation: 'RELU' });
  const branch = model.conv(model.depthwise(stem, { size: 5 }), { channels: 12, size: 1 });
  const strided = model.conv(model.add(stem, branch), { channels: 32, stride: 2 });
  return model.graph(average(model, model.maxPool(strided)));
}

const graphs = {
  mean: network((model, value) => model.mean(value, [1, 2])),
  pool: network((model, value) => model.averagePool(value, { size: [23, 6], padding: 'VALID' })),
};

async function assertExact(graph, generated) {
  const samples = drawSamples(graph, 1);
  const runner = await buildRunner(generated, findTarget('host'), { sanitize: true });
  const actual = await runner.run(packSamples(samples)).finally(() => runner.close());
  assert.equal(
    [...actual],
    [...packSamples(samples.map((sample) => evaluate(graph, sample).outputs))],
  );
}

test('without a limit, every layer is one call', () => {
  const { calls, layers } = generate(graphs.mean, OPTIONS);
  assert.is(calls.length, layers.length);
});

test('a lower limit is met, with more calls and the same bytes', async () => {
  const fastest = generate(graphs.mean, OPTIONS);
  let calls = fastest.calls.length;
  for (const share of [0.8, 0.5, 0.3]) {
    const arenaLimit = Math.floor(share * fastest.arenaBytes);
    const generated = generate(graphs.mean, { ...OPTIONS, arenaLimit });
    assert.ok(generated.arenaBytes <= arenaLimit, `${generated.arenaBytes} is over ${arenaLimit}`);
    assert.ok(generated.calls.length > calls);
    calls = generated.calls.length;
    await assertExact(graphs.mean, generated);
  }
});

for (const [name, graph] of Object.entries(graphs)) {
  test(`for least RAM, no image before a global ${name} exists whole`, async () => {
    const generated = generate(graph, { ...OPTIONS, goal: 'ram' });
    assert.ok(generated.arenaBytes < 23 * 6 * 32);
    await assertExact(graph, generated);
  });
}

test('a limit that cannot be met gives the smallest plan', () => {
  const smallest = generate(graphs.mean, { ...OPTIONS, goal: 'ram' }).arenaBytes;
  assert.ok(generate(graphs.mean, { ...OPTIONS, arenaLimit: 1 }).arenaBytes <= smallest);
});

test.run();
